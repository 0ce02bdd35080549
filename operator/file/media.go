package file

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// Media says how an image or a sound stores its samples. The zero value stands
// for an image of 8 bits, or a sound of 16 bits and 44,100 samples a second.
type Media struct {
	Bits  int  // of one sample
	Float bool // the samples are floating-point, and not bound to a scale
	Rate  int  // a sound's samples a second; 0 for an image
}

// Media returns that of the image or sound that m was read from, or the zero value.
func (m *Matrix) Media() Media { return m.media }

// SetMedia has [Write] store m as nearly so as the format allows.
func (m *Matrix) SetMedia(media Media) { m.media = media }

// defaultRate, in samples a second, is that of a compact disc.
const defaultRate = 44100

// storedAs returns the nearest to media that the format with this extension
// holds. Its Bits are 0 unless that is a format of images or sounds.
func (media Media) storedAs(extension string) Media {
	if (extension == ".wav") != (media.Rate > 0) { // an image's depth is not a sound's
		media = Media{}
	}
	floatBits := 32
	if media.Bits > 32 {
		floatBits = 64
	}
	switch isTIFF := extension == ".tif" || extension == ".tiff"; {
	case media.Float && (isTIFF || extension == ".wav"):
		return Media{Bits: floatBits, Float: true, Rate: max(media.Rate, 0)}
	case extension == ".wav":
		return Media{Bits: min(cmp.Or(max(media.Bits+7, 0)/8*8, 16), 32), Rate: cmp.Or(media.Rate, defaultRate)}
	case !isTIFF && extension != ".png" && extension != ".pgm" && extension != ".bmp":
		return Media{}
	case media.Bits > 8 && extension != ".bmp":
		return Media{Bits: 16}
	}
	return Media{Bits: 8}
}

// IsImage reports whether [Write] takes path for an image, which must be real.
func IsImage(path string) bool {
	extension, _ := extensions(path)
	return Media{}.storedAs(extension).Bits > 0 && !IsSound(path)
}

// IsSound reports whether [Write] takes path for a sound, which must be real.
func IsSound(path string) bool {
	extension, _ := extensions(path)
	return extension == ".wav"
}

// levels returns the least and the greatest whole number that a sample can be,
// and the one that stands for 1.
func (media Media) levels() (least, greatest, one float64) {
	if media.Rate > 0 {
		one = math.Ldexp(1, media.Bits-1)
		return -one, one - 1, one
	}
	one = math.Ldexp(1, media.Bits) - 1
	return 0, one, one
}

// Losses says, in a sentence each, what [Write] would lose or make up in writing
// m to path: entries clipped to the scale of an image or a sound, a lesser depth,
// a sound's rate, the shape of a volume, or LIBSVM's labels. It writes nothing.
func Losses(path string, m *Matrix) (losses []string, err error) {
	extension, _ := extensions(path)
	media := m.media.storedAs(extension)
	if m.slices > 1 && !slices.Contains([]string{".npy", ".npz", ".mat", ".tif", ".tiff"}, extension) {
		losses = append(losses, fmt.Sprintf("the %d slices are put one below another; .npy or .tif would keep them apart", m.slices))
	}
	if (extension == ".svm" || extension == ".libsvm") && m.target == nil {
		losses = append(losses, "there is no target, so every label is 0")
	}
	if media.Bits == 0 {
		return losses, nil
	}
	if media.Rate > 0 && m.media.Rate <= 0 {
		losses = append(losses, fmt.Sprintf("no rate is known for the sound, so it is given %d samples a second", media.Rate))
	} else if media.Bits < m.media.Bits {
		losses = append(losses, fmt.Sprintf("%s holds %d bits a sample, and not %d", extension, media.Bits, m.media.Bits))
	}
	if media.Float {
		return losses, nil
	}
	least, _, one := media.levels()
	lo, hi, clipped := math.Inf(1), math.Inf(-1), 0
	err = m.use(func(*arena.Arena) error {
		for e := range m.walk(0, m.entries()) {
			v := m.re.Float(e.at)
			// Within half a level of the scale, clipping is no more than rounding.
			if level := math.Round(v * one); level < least || level > one {
				clipped++
			}
			lo, hi = min(lo, v), max(hi, v)
		}
		return nil
	})
	if clipped > 0 {
		losses = append(losses, fmt.Sprintf("%d of %d entries are clipped to the scale %g to 1, since they range from %.4g to %.4g; .npy would keep them",
			clipped, m.rows*m.cols, least/one, lo, hi))
	}
	return losses, m.blame(err)
}

// samples returns m's entries row by row, rounded and clipped as media stores them.
// Those of a sound are signed.
func (m *Matrix) samples(media Media, bigEndian bool, scratch *arena.Arena) ([]byte, error) {
	if m.IsComplex() {
		return nil, input.Errorf("an image or a sound cannot hold complex numbers")
	}
	s, err := m.full(scratch)
	if err != nil {
		return nil, err
	}
	size := media.Bits / 8
	data, err := scratch.Bytes(s.entries() * size)
	if err != nil {
		return nil, err
	}
	least, greatest, one := media.levels()
	for e := range s.walk(0, s.entries()) {
		var bits uint64
		switch v := s.re.Float(e.at); {
		case media.Float && size == 4:
			bits = uint64(math.Float32bits(float32(v)))
		case media.Float:
			bits = math.Float64bits(v)
		case math.IsNaN(v):
			return nil, input.Errorf("%s is NaN, which has no level", m.place(e))
		default:
			bits = uint64(int64(min(max(math.Round(v*one), least), greatest)))
		}
		sample := data[(e.i*s.cols+e.j)*size:][:size]
		for k := range sample {
			sample[k] = byte(bits >> (8 * k))
		}
		if bigEndian {
			slices.Reverse(sample)
		}
	}
	return data, nil
}
