package datafile

import (
	"encoding/binary"
	"math"
	"math/big"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// converter returns a function that adds a value to the column. Floats stay as they are, and all else
// becomes text, which holds long labels and decimals exactly. Times are also kept as numbers of days.
func (c *column) converter(t parquet.Type, element *format.SchemaElement) func(parquet.Value) {
	number, isTime := numberOf(t, element)
	text := textOf(t)
	c.dates = isTime
	return func(v parquet.Value) {
		x, field := math.NaN(), ""
		if number != nil {
			if !v.IsNull() {
				x = number(v)
			}
			c.numbers = append(c.numbers, x)
		}
		if number == nil || isTime {
			if !v.IsNull() {
				field = text(v)
			}
			c.fields = append(c.fields, field)
			c.quoted = append(c.quoted, !v.IsNull())
		}
	}
}

func logicalType(t parquet.Type) format.LogicalTypeValue {
	if t.LogicalType() == nil {
		return nil
	}
	return t.LogicalType().Value
}

// integer is a value of a column of integers. One of 32 bits may have been decoded in 64.
func integer(v parquet.Value, t parquet.Type) int64 {
	if t.Kind() == parquet.Int32 {
		return int64(int32(v.Int64()))
	}
	return v.Int64()
}

// numberOf returns nil for a type that is neither a float nor a time.
func numberOf(t parquet.Type, element *format.SchemaElement) (number func(parquet.Value) float64, isTime bool) {
	if _, ok := element.LogicalType.Value.(*format.Float16Type); ok {
		return func(v parquet.Value) float64 { return float16(binary.LittleEndian.Uint16(v.ByteArray())) }, false
	}
	switch t.Kind() {
	case parquet.Double:
		return parquet.Value.Double, false
	case parquet.Float:
		return func(v parquet.Value) float64 { return float64(v.Float()) }, false
	case parquet.Int96:
		return int96Days, true
	}
	switch logical := logicalType(t).(type) {
	case *format.DateType:
		return func(v parquet.Value) float64 { return dateDays(integer(v, t)) }, true
	case *format.TimestampType:
		return func(v parquet.Value) float64 { return timeDays(integer(v, t), logical.Unit) }, true
	case *format.TimeType:
		return func(v parquet.Value) float64 { return timeDays(integer(v, t), logical.Unit) }, true
	}
	return nil, false
}

// DuckDB writes an infinite date or time as the largest integer, or its negative.
func dateDays(n int64) float64 {
	if n == math.MaxInt32 || n <= -math.MaxInt32 {
		return math.Inf(int(n))
	}
	return float64(n)
}

func timeDays(ticks int64, unit format.TimeUnit) float64 {
	if ticks == math.MaxInt64 || ticks <= -math.MaxInt64 {
		return math.Copysign(math.Inf(1), float64(ticks))
	}
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return days(ticks, 1e3)
	case *format.MicroSeconds:
		return days(ticks, 1e6)
	}
	return days(ticks, 1e9)
}

// int96Days reads the nanoseconds of a day and its Julian number, as Spark and Impala write a time.
func int96Days(v parquet.Value) float64 {
	const julian1970 = 2_440_588
	words := v.Int96()
	nanoseconds := int64(words[1])<<32 | int64(words[0])
	return float64(int64(int32(words[2]))-julian1970) + days(nanoseconds, 1e9)
}

// float16 reads an IEEE 754 number with a sign, 5 bits of exponent and 10 of fraction.
func float16(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	var x float64
	switch {
	case exponent == 31 && fraction != 0:
		return math.NaN()
	case exponent == 31:
		x = math.Inf(1)
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	default:
		x = math.Ldexp(1024+fraction, exponent-25)
	}
	if bits>>15 == 1 {
		return -x
	}
	return x
}

func textOf(t parquet.Type) func(parquet.Value) string {
	digits := parquet.Value.String
	if t.Kind() == parquet.Int32 || t.Kind() == parquet.Int64 {
		digits = func(v parquet.Value) string { return strconv.FormatInt(integer(v, t), 10) }
	}
	switch logical := logicalType(t).(type) {
	case *format.IntType:
		if !logical.IsSigned && t.Kind() == parquet.Int32 {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(uint32(v.Int64())), 10) }
		}
		if !logical.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }
		}
	case *format.DecimalType:
		if t.Kind() == parquet.ByteArray || t.Kind() == parquet.FixedLenByteArray {
			digits = twosComplement
		}
		exponent := "e" + strconv.Itoa(-int(logical.Scale))
		return func(v parquet.Value) string { return digits(v) + exponent }
	}
	return digits
}

func twosComplement(v parquet.Value) string {
	b := v.ByteArray()
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n.String()
}
