package interpreter

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strings"
)

// A message is doubles, and texts that each end in a zero byte. Before them come, as doubles, the number of the first,
// the bytes of the second, and in a request the number of texts. Requests go to descriptor 3 and replies come from 4,
// so what a script prints or reads cannot touch them.
//
// A request's first number is its operation:
//
//	define:   the function's number, role, whether it takes a pandas frame, and the number of params; then for each param
//	          its kind, rows, length and numbers. The texts are the file's name, source and folder, the function, the
//	          fields wanted, and each param's name and texts.
//	describe: 1 if the labels are ordered, and each column's number of them.
//	  The texts are the columns' names, and then the labels.
//	call:     the function's number, whether to trace, n or the level, the null, the column of clusters, the rows of a new
//	          sample or 0, and the number of calls; that sample by columns; and for each call its seed, the number of rows
//	          that it picks or 0, those rows, and their clusters.
//	versions: nothing.
//
// A reply has an answer for each call, or else one: its status, its numbers of warnings and fields, each field's length,
// number of names and whether those are labels, and the values. The texts are the warnings, and then each field's name
// and names; or after a failure a message and a traceback.
type message struct {
	numbers []float64
	texts   []string
}

// The operations.
const (
	define = iota + 1
	describe
	call
	versions
)

// The statuses.
const (
	succeeded = iota
	raised
	noPackage
	noFunction
	noFields
)

func (m *message) reset(numbers ...float64) {
	m.numbers, m.texts = append(m.numbers[:0], numbers...), m.texts[:0]
}

func (m *message) add(numbers ...float64) { m.numbers = append(m.numbers, numbers...) }

func flag(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func (m *message) encode(bytes []byte) []byte {
	var text strings.Builder
	for _, t := range m.texts {
		text.WriteString(strings.ToValidUTF8(strings.ReplaceAll(t, "\x00", ""), "\uFFFD") + "\x00")
	}
	sizes := []float64{float64(len(m.numbers)), float64(text.Len()), float64(len(m.texts))}
	for _, numbers := range [][]float64{sizes, m.numbers} {
		for _, x := range numbers {
			bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(x))
		}
	}
	return append(bytes, text.String()...)
}

var errGarbled = errors.New("the reply is not one of the driver's")

// decode reads a reply into new space, so that its results can outlast the next.
func decode(r *bufio.Reader) (m message, err error) {
	var header [16]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return m, err
	}
	number := func(bytes []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(bytes)) }
	count, length := number(header[:]), number(header[8:])
	if !(count >= 3 && count < 1<<31 && length >= 0 && length < 1<<31) {
		return m, errGarbled
	}
	bytes := make([]byte, 8*int(count)+int(length))
	if _, err := io.ReadFull(r, bytes); err != nil {
		return m, err
	}
	m.numbers = make([]float64, int(count))
	for i := range m.numbers {
		m.numbers[i] = number(bytes[8*i:])
	}
	m.texts = strings.Split(string(bytes[8*len(m.numbers):]), "\x00")
	return m, nil
}

// An answer is that to one call.
type answer struct {
	status             int
	warnings           []string
	fields             []Field
	message, traceback string
}

// take cuts so many from the front, or sets *ok to false.
func take[T float64 | string](from *[]T, count float64, ok *bool) []T {
	if !*ok || !(count >= 0 && count <= float64(len(*from))) {
		*ok = false
		return make([]T, 3)
	}
	taken := (*from)[:int(count):int(count)]
	*from = (*from)[int(count):]
	return taken
}

func (m message) answers(count int) (answers []answer, err error) {
	ok := true
	for range count {
		head := take(&m.numbers, 3, &ok)
		a := answer{status: int(head[0]), warnings: take(&m.texts, head[1], &ok)}
		for sizes := take(&m.numbers, 3*head[2], &ok); len(sizes) >= 3; sizes = sizes[3:] {
			f := Field{Name: take(&m.texts, 1, &ok)[0], Values: take(&m.numbers, sizes[0], &ok), IsText: sizes[2] != 0}
			f.Names = take(&m.texts, sizes[1], &ok)
			a.fields = append(a.fields, f)
		}
		if a.status != succeeded {
			words := take(&m.texts, 2, &ok)
			a.message, a.traceback = words[0], words[1]
		}
		answers = append(answers, a)
	}
	if !ok {
		return nil, errGarbled
	}
	return answers, nil
}
