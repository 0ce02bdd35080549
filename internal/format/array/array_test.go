package array

import (
	"math"
	"testing"
)

func TestEntriesOfEveryType(t *testing.T) {
	const x87 = "\x00\x00\x00\x00\x00\x00\x00\xc0\x00\xc0pad..."
	for _, c := range []struct {
		kind   Kind
		little string
		want   float64
	}{
		{Bool, "\x02", 1}, {Int, "\xfe", -2}, {Uint, "\xfe", 254}, {Int, "\x00\x80", -32768}, {Uint, "\x00\x80", 32768},
		{Int, "\xff\xff\xff\xff", -1}, {Uint, "\xff\xff\xff\xff", 1<<32 - 1},
		{Int, "\x00\x00\x00\x00\x00\x00\x00\x80", -(1 << 63)}, {Uint, "\x00\x00\x00\x00\x00\x00\x00\x80", 1 << 63},
		{Float, "\x00\xc1", -2.5}, {Float, "\x01\x00", 0x1p-24}, {Float, "\xff\x7b", 65504}, {Float, "\x00\xfc", math.Inf(-1)},
		{Float, "\x00\x00\xc0\x3f", 1.5}, {Float, "\x00\x00\x00\x00\x00\x00\xf8\x3f", 1.5}, {Float, x87, -3},
	} {
		a := Array{Type{c.kind, len(c.little), BigEndian}, []byte(c.little)}
		if got := a.Float(0); got != c.want {
			t.Errorf("%c%d is %v, want %v", c.kind, a.Size, got, c.want)
		}
		for k := range a.Data {
			a.Data[k] = c.little[a.Size-1-k]
		}
		if a.Swapped = !a.Swapped; a.Size <= 8 && a.Float(0) != c.want {
			t.Errorf("big-endian %c%d is %v, want %v", c.kind, a.Size, a.Float(0), c.want)
		}
	}
	const quadrupleOne = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\x3f"
	for data, want := range map[string]bool{x87: true, quadrupleOne: false} {
		if got := (Array{Type{Float, 16, BigEndian}, []byte(data)}).IsExtended(); got != want {
			t.Errorf("IsExtended(%q) = %v", data, got)
		}
	}
}

func TestFiniteSeesEveryPlace(t *testing.T) {
	t.Run("float32", func(t *testing.T) { testFinite[float32](t, -math.MaxFloat32) })
	t.Run("float64", func(t *testing.T) { testFinite[float64](t, -math.MaxFloat64) })
}

func testFinite[T float32 | float64](t *testing.T, huge T) {
	var v []T
	for range 20 {
		if v = append(v, huge); !Of(v).Finite() {
			t.Fatalf("%v is taken for not finite", v)
		}
		for k := range v {
			for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
				if v[k] = T(bad); Of(v).Finite() {
					t.Fatalf("%v is taken for finite", v)
				}
			}
			v[k] = huge
		}
	}
}
