package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tile = 4 // kernel.tile

// Offsets in kernel.product.
const (
	productDst, productA, productB                                 = 0, 8, 16
	productDstStep, productAStep, productAColumnStep, productBStep = 24, 32, 40, 48
	productDepth, productWidth                                     = 56, 64
)

func field(m mem, offset int) reg.GPVirtual {
	r := b.GP64()
	b.MOVQ(m.Offset(offset), r)
	return r
}

// rowsAt addresses up to four rows, a step apart.
func rowsAt(first, step reg.GPVirtual, count int) []mem {
	rows := []mem{{Base: first}, {Base: first, Index: step, Scale: 1}, {Base: first, Index: step, Scale: 2}}
	if count < tile {
		return rows[:count]
	}
	triple := b.GP64()
	b.LEAQ(mem{Base: step, Index: step, Scale: 2}, triple)
	return append(rows, mem{Base: first, Index: triple, Scale: 1})
}

// addProduct keeps a group of vectors of each row of the result in registers, while it goes through the terms.
func (v isa) addProduct(name string, rows int) {
	v.begin(name, "func(p *byte)")
	if rows == 1 {
		v.chains = lanes / v.width
	}
	p, column := mem{Base: param("p")}, counter()
	b.Label("columns")
	dst := field(p, productDst)
	b.LEAQ(mem{Base: dst, Index: column, Scale: 8}, dst)
	results := rowsAt(dst, field(p, productDstStep), rows)
	var sums []group
	for _, row := range results {
		sums = append(sums, v.loadGroup(row))
	}
	a, terms, left := field(p, productA), field(p, productB), field(p, productDepth)
	b.LEAQ(mem{Base: terms, Index: column, Scale: 8}, terms)
	factors := rowsAt(a, field(p, productAStep), rows)

	b.Label("terms")
	var values []operand.Op
	for j := range v.chains {
		var value operand.Op = mem{Base: terms}.Offset(j * v.bytes())
		if j*v.bytes()%64 == 0 { // for the next columns, since the processor does not follow so many rows
			b.PREFETCHT0(mem{Base: terms}.Offset((v.chains + j) * v.bytes()))
		}
		if rows > 1 {
			value = v.load(value)
		}
		values = append(values, value)
	}
	for i, at := range factors {
		factor := v.splat(at)
		for j, value := range values {
			b.VFMADD231PD(value, factor, sums[i][j])
		}
	}
	b.ADDQ(p.Offset(productAColumnStep), a)
	b.ADDQ(p.Offset(productBStep), terms)
	b.DECQ(left)
	b.JG(operand.LabelRef("terms"))

	for i, row := range results {
		v.store(sums[i], row)
	}
	b.ADDQ(imm(v.chains*v.width), column)
	b.CMPQ(column, p.Offset(productWidth))
	b.JL(operand.LabelRef("columns"))
	end()
}

// cross finds the eight partial sums of each of a tile's products. AVX2 has registers for a quarter of them at a time.
func (v isa) cross() {
	const partials = 8
	v.begin("cross", "func(sums *float64, rows *byte, n int)")
	dst, n := mem{Base: param("sums")}, param("n")
	pointers := mem{Base: param("rows")}
	var rows []mem
	for i := range 2 * tile {
		rows = append(rows, mem{Base: field(pointers, 8*i)})
	}
	for first := 0; first < tile; first += v.chains {
		for lane := 0; lane < partials; lane += v.width {
			var sums [tile]group
			for i := range sums {
				sums[i] = v.each(func(int) vec { return v.zero() })
			}
			label, t := fmt.Sprint("loop", first, "_", lane), counter()
			b.Label(label)
			right := v.each(func(j int) vec { return v.load(rows[tile+first+j].Idx(t, 8).Offset(8 * lane)) })
			for i := range sums {
				left := v.load(rows[i].Idx(t, 8).Offset(8 * lane))
				for j, x := range right {
					b.VFMADD231PD(x, left, sums[i][j])
				}
			}
			b.ADDQ(imm(partials), t)
			b.CMPQ(t, n)
			b.JL(operand.LabelRef(label))
			for i := range sums {
				for j, sum := range sums[i] {
					b.VMOVUPD(sum, dst.Offset(8*((i*tile+first+j)*partials+lane)))
				}
			}
		}
	}
	end()
}
