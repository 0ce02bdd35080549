package atomicfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// aclFor is an ACL, as the kernel stores it, that lets one more user write.
func aclFor(user uint32) []byte {
	const version, owner, named, group, mask, others, noID = 2, 0x01, 0x02, 0x04, 0x10, 0x20, math.MaxUint32
	acl := binary.LittleEndian.AppendUint32(nil, version)
	for _, e := range [][3]uint32{{owner, 6, noID}, {named, 6, user}, {group, 4, noID}, {mask, 6, noID}, {others, 0, noID}} {
		acl = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(acl, e[0]|e[1]<<16), e[2])
	}
	return acl
}

func TestAReplacedFileKeepsItsOwnACL(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(Write("shared", put("old", nil)), Write("private", put("old", nil))); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(unix.Setxattr("shared", accessACL, aclFor(60001), 0), unix.Setxattr(".", "system.posix_acl_default", aclFor(60002), 0)); err != nil {
		t.Skip("this file system has no ACLs:", err)
	}
	for path, want := range map[string][]byte{"shared": aclFor(60001), "private": nil} {
		if err := Write(path, put("new", nil)); err != nil {
			t.Fatal(err)
		}
		holds(t, 2, path, "new")
		got := make([]byte, maxExtended)
		if size, _ := unix.Getxattr(path, accessACL, got); !bytes.Equal(got[:max(size, 0)], want) {
			t.Errorf("%s has the ACL %v, want %v", path, got[:max(size, 0)], want)
		}
	}
}

func TestAReplacedFileKeepsItsOwner(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(Write("f", put("old", nil)), os.Chown("f", 60001, 60100)); err != nil {
		t.Skip("only root can give a file away:", err)
	}
	var stat unix.Stat_t
	if err := errors.Join(Write("f", put("new", nil)), unix.Stat("f", &stat)); err != nil || stat.Uid != 60001 || stat.Gid != 60100 {
		t.Errorf("got %d:%d, %v", stat.Uid, stat.Gid, err)
	}
	holds(t, 1, "f", "new")
}
