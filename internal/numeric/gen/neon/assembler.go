package main

import (
	"fmt"
	"log"
	"slices"
	"strings"
)

// A file is the assembly of a package, with its declarations in Go.
type file struct{ assembly, stubs strings.Builder }

// A function is a kernel that is being written. General registers are handed
// out for good. Vector registers are chosen at the end, when their lives are known.
type function struct {
	offsets map[string]int // of the arguments
	general int
	labels  int
	code    []instruction
	lives   []life // of each vector
}

type instruction struct {
	vectors []vector
	text    func(registers []any) string
}

// A life runs from the first instruction that names a vector to the last that needs it.
type life struct{ first, last int }

// A vector is two float64, or one of them standing for both.
type vector struct {
	id      int
	element bool
	lane    uint32
}

func (v vector) at(lane uint32) vector { return vector{v.id, true, lane} }

// function writes a kernel. Each parameter has its own type, which is a slice or
// eight bytes long. A result is a float64 named ret.
func (out *file) function(name, parameters, result string, body func(f *function)) {
	f, size := &function{offsets: map[string]int{}}, 0
	for parameter := range strings.SplitSeq(parameters, ", ") {
		name, kind, _ := strings.Cut(parameter, " ")
		if strings.HasPrefix(kind, "[]") {
			f.offsets[name+"_base"], f.offsets[name+"_len"] = size, size+8
			size += 24
		} else {
			f.offsets[name] = size
			size += 8
		}
	}
	if result != "" {
		f.offsets["ret"] = size
		size += 8
	}
	body(f)
	f.emit("RET")
	fmt.Fprintf(&out.stubs, "\n//go:noescape\n%s\n", strings.TrimSpace(fmt.Sprintf("func %s(%s) %s", name, parameters, result)))
	fmt.Fprintf(&out.assembly, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, size)
	chosen := f.allocate(name)
	for _, in := range f.code {
		var registers []any
		for _, v := range in.vectors {
			registers = append(registers, chosen[v.id])
		}
		line := in.text(registers)
		if !strings.HasSuffix(line, ":") {
			line = "\t" + line
		}
		fmt.Fprintln(&out.assembly, line)
	}
}

// allocate gives each vector the first register that is free for all its life.
func (f *function) allocate(name string) []uint32 {
	chosen, busyUntil := make([]uint32, len(f.lives)), slices.Repeat([]int{-1}, 32)
	for id, l := range f.lives {
		free := slices.IndexFunc(busyUntil, func(last int) bool { return last < l.first })
		if free < 0 {
			log.Fatalf("%s needs more than 32 vector registers", name)
		}
		chosen[id], busyUntil[free] = uint32(free), l.last
	}
	return chosen
}

func (f *function) add(text func(registers []any) string, vectors ...vector) {
	for _, v := range vectors {
		f.lives[v.id].last = len(f.code)
	}
	f.code = append(f.code, instruction{vectors, text})
}

// emit adds an instruction on general registers.
func (f *function) emit(format string, args ...any) {
	f.add(func([]any) string { return fmt.Sprintf(format, args...) })
}

// emitVector adds an instruction whose format has a %d for each vector.
func (f *function) emitVector(format string, vectors ...vector) {
	f.add(func(registers []any) string { return fmt.Sprintf(format, registers...) }, vectors...)
}

// fresh returns a vector that the next instruction sets.
func (f *function) fresh() vector {
	f.lives = append(f.lives, life{len(f.code), len(f.code)})
	return vector{id: len(f.lives) - 1}
}

// A register is a general one. Go keeps R16 to R18, and those from R26 on.
type register string

func (f *function) register() register {
	number := f.general
	if f.general++; number >= 16 {
		number += 3
	}
	if number >= 26 {
		log.Fatal("a kernel needs too many general registers")
	}
	return register(fmt.Sprint("R", number))
}

func (r register) offset(bytes int) string { return fmt.Sprintf("%d(%s)", bytes, r) }

// slot returns the address of an argument.
func (f *function) slot(name string) string { return fmt.Sprintf("%s+%d(FP)", name, f.offsets[name]) }

// word loads a general register.
func (f *function) word(from string) register {
	r := f.register()
	f.emit("MOVD %s, %s", from, r)
	return r
}

func (f *function) argument(name string) register { return f.word(f.slot(name)) }

func (f *function) advance(bytes int, pointers ...register) {
	for _, p := range pointers {
		f.emit("ADD $%d, %s", bytes, p)
	}
}

// loop emits body for as long as step can be taken off count.
func (f *function) loop(count register, step int, body func()) {
	f.labels++
	label, start := fmt.Sprint("loop", f.labels), len(f.code)
	f.emit("B %s_test", label)
	f.emit("%s:", label)
	body()
	f.emit("SUB $%d, %s", step, count)
	f.emit("%s_test:", label)
	f.emit("CMP $%d, %s", step, count)
	f.emit("BGE %s", label)
	for id, l := range f.lives {
		if l.first < start && l.last > start { // it is needed again in the next round
			f.lives[id].last = len(f.code)
		}
	}
}

// The moves of a whole vector, and of a float64 or a float32 with zeros after it.
const (
	whole  = "FMOVQ"
	double = "FMOVD"
	single = "FMOVS"
)

func (f *function) load(move, from string) vector {
	v := f.fresh()
	f.emitVector(move+" "+from+", F%d", v)
	return v
}

func (f *function) store(move string, v vector, to string) { f.emitVector(move+" F%d, "+to, v) }

func (f *function) zeros(n int) []vector {
	all := make([]vector, n)
	for i := range all {
		all[i] = f.fresh()
		f.emitVector("VEOR V%[1]d.B16, V%[1]d.B16, V%[1]d.B16", all[i])
	}
	return all
}

func (f *function) clone(v vector) vector {
	c := f.fresh()
	f.emitVector("VMOV V%d.B16, V%d.B16", v, c)
	return c
}

// An operation works on pairs of float64. Go's assembler lacks most of them, so
// they are written as words, with the encodings of the Arm architecture manual.
type operation struct {
	name              string
	vectors, elements uint32 // with the last operand a vector, or one element
}

var (
	fadd  = operation{"FADD", 0x4e60d400, 0}
	fsub  = operation{"FSUB", 0x4ee0d400, 0}
	faddp = operation{"FADDP", 0x6e60d400, 0} // the sum across each operand
	fmul  = operation{"FMUL", 0x6e60dc00, 0x4fc09000}
	fmla  = operation{"FMLA", 0x4e60cc00, 0x4fc01000} // adds the product to its result
	fmls  = operation{"FMLS", 0x4ee0cc00, 0x4fc05000} // takes it off
)

// update applies an operation to a and b, with the result in d.
func (f *function) update(op operation, d, a, b vector) {
	code, last := op.vectors, ".2D"
	if b.element {
		code, last = op.elements|b.lane<<11, fmt.Sprintf(".D[%d]", b.lane)
	}
	f.add(func(r []any) string {
		word := code | r[0].(uint32) | r[1].(uint32)<<5 | r[2].(uint32)<<16
		return fmt.Sprintf("WORD $0x%08x // %s V%d.2D, V%d.2D, V%d%s", word, op.name, r[0], r[1], r[2], last)
	}, d, a, b)
}

func (f *function) compute(op operation, a, b vector) vector {
	d := f.fresh()
	f.update(op, d, a, b)
	return d
}

// widen turns the first two float32 of v into float64.
func (f *function) widen(v vector) {
	f.add(func(r []any) string {
		return fmt.Sprintf("WORD $0x%08x // FCVTL V%d.2D, V%[2]d.2S", 0x0e617800|r[0].(uint32)|r[0].(uint32)<<5, r[0])
	}, v)
}
