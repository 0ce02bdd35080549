package file

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/npy"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// Open reads or maps the matrix that spec names: a path, PATH:NAME for a
// variable of a .mat or .npz file, PATH:NAME.FIELD for a field of a struct, or
// "-" for standard input. A file with one numeric variable needs no NAME.
// opts may be nil.
func Open(spec string, opts *Options) (*Matrix, error) {
	s := newSource(spec, opts)
	if err := s.check(); err != nil {
		return nil, err
	}
	var m *Matrix
	err := s.store.Guard(func() (err error) {
		if err = s.load(); err != nil {
			return err
		}
		if m, err = s.read(); err != nil {
			return err
		}
		if m.slices > 0 && !s.Volumes {
			return input.Errorf("the array has 3 dimensions, %v; reshape it to a matrix", m.shape())
		}
		m.name, m.store = s.name(), s.store
		if err = m.chooseColumns(&s.Options); err != nil {
			return err
		}
		return s.store.Keep(m.re.Data, m.im.Data, m.ptr.Data, m.index.Data)
	})
	if err != nil {
		_ = s.store.Close() // err says more
		return nil, input.In(s.name(), err)
	}
	return m, nil
}

// Variables lists the numeric variables of a .mat or .npz file, with the fields
// of structs as NAME.FIELD. It returns none for a file of any other format, or
// for SciPy's sparse .npz, which hold one matrix without a name. It leaves
// standard input and pipes unread, and returns none for them.
func Variables(path string) ([]string, error) {
	s := newSource(path, nil)
	if info, err := os.Stat(s.path); s.path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil, nil
	}
	defer func() { _ = s.store.Close() }() // nothing was written
	var names []string
	err := s.store.Guard(func() error {
		if err := s.fetch(); err != nil {
			return err
		}
		list := binaryFormatOf(peek(s.data)).list
		if list == nil {
			return nil
		}
		err := s.unpack()
		if err == nil {
			names, err = list(s)
		}
		return err
	})
	return names, input.In(s.path, err)
}

// A source is a file on its way to becoming a Matrix.
type source struct {
	Options
	path, variable string
	data           []byte
	size           int64 // of the file, before any unpacking
	store          *arena.Arena
}

func newSource(spec string, opts *Options) *source {
	s := &source{path: spec}
	if opts != nil {
		s.Options = *opts
	}
	s.store = arena.New(s.Memory, s.TempDir)
	// A colon belongs to the path if that finds a file. Names have colons too.
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil || path == "-"
	}
	for end := len(spec); end > 0; end = strings.LastIndexByte(spec[:end], ':') {
		if exists(spec[:end]) && (end > 2 || end == len(spec) || !strings.ContainsAny(spec[end:], `\/`)) {
			s.path, s.variable = spec[:end], spec[min(end+1, len(spec)):]
			break
		}
	}
	return s
}

// name is what messages call the source.
func (s *source) name() string {
	name := s.path
	if name == "-" {
		name = "standard input"
	}
	if s.variable != "" {
		name += ":" + s.variable
	}
	return name
}

func (s *source) load() error {
	if err := s.fetch(); err != nil {
		return err
	}
	s.size = int64(len(s.data))
	return s.unpack()
}

// fetch sets data to the bytes of the file as they are.
func (s *source) fetch() (err error) {
	if s.path == "-" {
		if s.Stdin == nil {
			s.Stdin = os.Stdin
		}
		s.data, err = s.store.ReadAll(s.Stdin)
		return err
	}
	info, err := os.Stat(s.path)
	switch {
	case err == nil && info.IsDir():
		return input.Errorf("this is a folder, not a file")
	case err == nil && info.Mode()&fs.ModeDevice != 0 && s.path != "/dev/stdin" && s.path != os.DevNull:
		return input.Errorf("this is a device, not a file")
	case err == nil:
		s.data, err = s.store.Open(s.path)
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == s.path && e.Op != "read" {
		return input.Errorf("%w", e.Err)
	}
	return err
}

// A binaryFormat is known by the first bytes of a file.
type binaryFormat struct {
	name string
	read func(*source) (*Matrix, error)
	list func(*source) ([]string, error) // nil if there are no variables
}

// binaryFormatOf returns the zero value for what may be text.
func binaryFormatOf(data []byte) binaryFormat {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	refuse := func(message string) binaryFormat {
		return binaryFormat{read: func(*source) (*Matrix, error) { return nil, input.Errorf("%s", message) }}
	}
	switch {
	case starts(npy.Magic):
		return binaryFormat{"npy", readNPY, nil}
	case starts("PK\x03\x04"), starts("PK\x05\x06"):
		return binaryFormat{"npz", readNPZ, listNPZ}
	case isTIFF(data):
		return binaryFormat{"tiff", readTIFF, nil}
	case starts("II+\x00"), starts("MM\x00+"):
		return refuse("BigTIFF is not read; save the image as plain TIFF, or as .npy")
	case isBMP(data):
		return binaryFormat{"bmp", readBMP, nil}
	case isWAV(data):
		return binaryFormat{"wav", readWAV, nil}
	case isTar(data):
		return refuse("this is a tar archive; unpack it, or pipe one file in with tar -xOf ARCHIVE FILE")
	case isMAT5(data), isMAT4(data):
		return binaryFormat{"mat", readMAT, listMAT}
	case starts("MATLAB 5"):
		return refuse("the header of the MAT-file is damaged or cut short")
	case starts("\x89PNG\r\n\x1a\n"):
		return binaryFormat{"png", readPNG, nil}
	case starts("\xff\xd8\xff"):
		return binaryFormat{"jpeg", readJPEG, nil}
	case starts("\x89HDF"):
		return refuse("HDF5 files are not read; save with -v7 in MATLAB or Octave, or with numpy.save")
	case starts("Octave-1-"):
		return refuse("Octave's binary format is not read; save with -v7")
	case starts("\xd0\xcf\x11\xe0"):
		return refuse(workbookAdvice)
	case starts("\xfd7zXZ"):
		return refuse("xz is not read; unpack the file, or pipe it in with xzcat")
	}
	return binaryFormat{}
}

// isTar looks for the mark of a POSIX or a GNU header.
func isTar(data []byte) bool {
	mark := data[min(len(data), 257):]
	return bytes.HasPrefix(mark, []byte("ustar\x00")) || bytes.HasPrefix(mark, []byte("ustar  \x00"))
}

const workbookAdvice = "workbooks are not read; save the sheet as CSV"

var textReaders = map[string]func(*source) (*Matrix, error){"mtx": readMTX, "libsvm": readLIBSVM, "table": readTable}

func (s *source) read() (m *Matrix, err error) {
	format := binaryFormatOf(s.data)
	if extension, _ := extensions(s.path); format.read == nil && s.Format == "" && isPGM(s.data, extension) {
		format = binaryFormat{"pgm", readPGM, nil}
	}
	if s.variable != "" && format.list == nil {
		return nil, input.Errorf("only .mat and .npz files have variables; for a table's column, use --target")
	}
	if format.read == nil {
		if s.data, err = text.Decode(s.data, s.Encoding, s.store); err != nil {
			return nil, err
		}
		format.name = s.textFormat()
		format.read = textReaders[format.name]
	}
	if m, err = format.read(s); err == nil {
		m.format = format.name
	}
	return m, err
}

func (s *source) textFormat() string {
	extension, _ := extensions(s.path)
	switch {
	case s.Format != "":
		return s.Format
	case hasBanner(s.data), extension == ".mtx":
		return "mtx"
	case looksLikeLIBSVM(s.data), extension == ".svm", extension == ".libsvm":
		return "libsvm"
	}
	return "table"
}

// checkSparseSize refuses a sparse matrix whose empty rows or columns, for which
// nothing in the file vouches, would by themselves take more than the memory.
func (s *source) checkSparseSize(rows, cols, entries int64) error {
	if err := input.CheckSparseSize(rows, cols, entries); err != nil {
		return err
	}
	if need := 8 * (max(rows, cols/int64(max(s.Blocks, 1))) - entries); s.Memory > 0 && need > s.Memory {
		return input.Errorf("the size %d × %d is nearly all empty, yet one vector of that length takes %d MB; if it is right, raise --memory", rows, cols, need/1e6+1)
	}
	return nil
}

// choose returns the variable that was asked for, or else the only one.
func (s *source) choose(names []string) (string, error) {
	switch {
	case slices.Contains(names, s.variable):
		return s.variable, nil
	case len(names) == 0:
		return "", input.Errorf("the file has no numeric variable")
	case s.variable != "":
		return "", input.Errorf("there is no numeric variable of that name; the file has %s", input.List(names))
	case len(names) > 1:
		return "", input.Errorf("the file has several variables: %s; choose one, as in %s:%s", input.List(names), s.path, strings.Trim(input.Quote(names[0]), `"`))
	}
	return names[0], nil
}
