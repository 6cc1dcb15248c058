// Package textfile decodes text files as editors and spreadsheets save them.
// Specs and data files pass through it before they are parsed.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// Decode returns the text in UTF-8, with composed accents and \n line ends. It
// knows UTF-8, UTF-16 and UTF-32, and takes anything else as Windows-1252.
func Decode(data []byte) (string, error) {
	return decode(data, detect(data))
}

// ErrNotUTF8 is the failure of DecodeLines on text in another encoding.
var ErrNotUTF8 = errors.New("not UTF-8")

// DecodeLines is Decode for some whole lines of a file in UTF-8, or if legacy is set, in Windows-1252.
func DecodeLines(data []byte, legacy bool) (string, error) {
	switch {
	case legacy:
		return decode(data, charmap.Windows1252)
	case !utf8.Valid(data):
		return "", ErrNotUTF8
	}
	return decode(data, nil)
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

func decode(data []byte, e encoding.Encoding) (string, error) {
	if e != nil {
		var err error
		data, err = e.NewDecoder().Bytes(data)
		if err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("not a text file")
	}
	text := strings.TrimSuffix(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if returns := strings.Count(text, "\r"); returns > 0 && returns == strings.Count(text, "\r\n") {
		text = strings.ReplaceAll(text, "\r", "") // which is faster
	} else if returns > 0 {
		text = lineEnds.Replace(text)
	}
	if isASCII(data) {
		return text, nil
	}
	return norm.NFC.String(text), nil
}

func isASCII(data []byte) bool {
	var all uint64
	for ; len(data) >= 8; data = data[8:] {
		all |= binary.LittleEndian.Uint64(data)
	}
	for _, b := range data {
		all |= uint64(b)
	}
	return all&0x8080808080808080 == 0
}

func detect(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var zeros [2]int // Latin text in UTF-16 has a zero in every other byte
	head := data[:min(len(data), 256)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || zeros[1] > len(head)/4 && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || zeros[0] > len(head)/4 && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		return charmap.Windows1252
	}
	return nil
}
