package npy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/array"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

func TestAnotherLibraryAgrees(t *testing.T) {
	want := []float64{1.5, -2, 3e300}
	var ours, theirs bytes.Buffer
	var got []float64
	if err := errors.Join(Write(&ours, Vector(want)), npyio.Read(&ours, &got), npyio.Write(&theirs, want)); err != nil || !slices.Equal(got, want) {
		t.Errorf("npyio reads %v, %v", got, err)
	}
	if a, err := Parse(theirs.Bytes()); err != nil || !slices.Equal(a.Shape, []int64{3}) || a.Float(2) != want[2] {
		t.Errorf("got %+v, %v", a, err)
	}
}

func npyFile(dictionary string, size int) []byte {
	return fmt.Appendf(nil, "%s\x01\x00%c\x00%s%s", Magic, len(dictionary), dictionary, make([]byte, size))
}

func header(descr, shape string) string {
	return fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%s), }", descr, shape)
}

func TestHeaders(t *testing.T) {
	a, err := Parse(npyFile(`{"shape":(2L,3L),"fortran_order":True,"descr":">i2"}`, 12))
	if err != nil || !a.Fortran || !slices.Equal(a.Shape, []int64{2, 3}) || a.Type != (array.Type{Kind: array.Int, Size: 2, Swapped: !array.BigEndian}) {
		t.Errorf("got %+v, %v", a, err)
	}
	for want, data := range map[string][]byte{
		"cut short: the shape [3] needs 24": npyFile(header("'<f8'", "3,"), 23),
		"several arrays":                    npyFile(header("'<f8'", "3,"), 200),
		"impossible":                        npyFile(header("'<f8'", "4294967296, 4294967296"), 0),
		"pickled":                           npyFile(header("'|O'", ""), 9),
		"records":                           npyFile(header("[('a', '<f8')]", "1,"), 8),
		`the type "<M8[s]"`:                 npyFile(header("'<M8[s]'", "1,"), 8),
		"header is damaged":                 npyFile("{'descr': '<f8'}", 8),
		"claims 4294967295 bytes":           []byte(Magic + "\x02\x00\xff\xff\xff\xff{}"),
		"version 4":                         []byte(Magic + "\x04\x00\x02\x00\x00\x00{}"),
	} {
		if _, err := Parse(data); !errors.Is(err, input.ErrBad) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMembersAreAlignedAndChecked(t *testing.T) {
	var members []Member
	for n := range 70 {
		members = append(members, Member{strings.Repeat("m", n+1), Vector(make([]int32, n))})
	}
	var file bytes.Buffer
	if err := WriteArchive(&file, append(members, Member{"note", String("csc")})...); err != nil {
		t.Fatal(err)
	}
	data := file.Bytes()
	z, err := OpenArchive(data, arena.New(0, ""))
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range members[1:] {
		if a, err := z.Read(m.Name); err != nil || a.Len() != m.Len() || (cap(data)-cap(a.Data))%64 != 0 {
			t.Fatalf("%s lies at %d, with error %v", m.Name, cap(data)-cap(a.Data), err)
		}
	}
	note, _ := z.Read("note")
	if names, err := z.Numeric(); err != nil || len(names) != len(members) || note.Text() != "csc" {
		t.Errorf("got %d numeric members, the note %q and %v", len(names), note.Text(), err)
	}
	note.Data[0]++
	if _, err := z.Read("note"); !strings.Contains(fmt.Sprint(err), "checksum") {
		t.Errorf("got %v for a changed byte", err)
	}
}

func TestAMembersClaimIsRefusedWithoutAllocating(t *testing.T) {
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		var file bytes.Buffer
		w, data := zip.NewWriter(&file), npyFile(header("'<f8'", "1000000000000,"), 0)
		body, err := w.CreateRaw(&zip.FileHeader{Name: "A.npy", Method: method, CompressedSize64: uint64(len(data)), UncompressedSize64: 8e12 + uint64(len(data))})
		if err == nil {
			_, err = body.Write(data)
		}
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		store := arena.New(0, "")
		z, err := OpenArchive(file.Bytes(), store)
		if err == nil {
			_, err = z.Read("A")
		}
		if !strings.Contains(fmt.Sprint(err), "claims 8000000000") || store.Heap() > 0 {
			t.Errorf("got %v after taking %d bytes", err, store.Heap())
		}
	}
}

func TestCompressedMembersUnpackUpToTheLimit(t *testing.T) {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	body, err := w.Create("A.npy")
	if err == nil {
		err = errors.Join(Write(body, Vector(slices.Repeat([]float64{7}, 100_000))), w.Close())
	}
	z, opened := OpenArchive(file.Bytes(), arena.New(0, ""))
	if err := errors.Join(err, opened); err != nil {
		t.Fatal(err)
	}
	if a, err := z.Read("A"); err != nil || a.Len() != 100_000 || a.Float(99_999) != 7 {
		t.Errorf("got %d entries and %v", a.Len(), err)
	}
	z.MaxUnpacked = 800_000
	if _, err := z.Read("A"); !strings.Contains(fmt.Sprint(err), "room for at most 800000") {
		t.Errorf("got %v", err)
	}
}
