package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"testing"
)

func TestALargeMemberHasItsSizesInItsLocalHeader(t *testing.T) {
	const size = 5 << 30
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	if _, err := startMember(z, "A.npy", size, 0, 0); err != nil {
		t.Fatal(err)
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	// By the zip specification, 4.3.7 and 4.5.3.
	local, directory, _ := bytes.Cut(out.Bytes(), []byte("PK\x01\x02"))
	order := binary.LittleEndian
	field := order.AppendUint64(order.AppendUint64([]byte{1, 0, 16, 0}, size), size)
	if order.Uint16(local[4:]) != 45 || !bytes.HasPrefix(local[30+len("A.npy"):], field) || len(local)%alignment != 0 {
		t.Errorf("the local header is %x", local)
	}
	if bytes.Count(directory, field[4:]) != 1 {
		t.Errorf("the directory should have the sizes once: %x", directory)
	}
}
