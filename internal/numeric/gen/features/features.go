// Package features holds each generated x86 kernel to the processor features
// that its caller tests for.
//
// avo picks instructions and registers from all that it knows. When the 16
// vector registers of AVX2 run out, it goes on to those of AVX-512 without a
// word, and the kernel then runs only where it was written.
package features

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
)

// A Set is the features that a kernel may use, by avo's names for them.
type Set []string

var (
	// Baseline is what every amd64 processor has.
	Baseline = Set{"CMOV", "MMX+", "SSE", "SSE2"}
	// AVX2 is what cpu.X86.HasAVX2 and HasFMA vouch for.
	AVX2 = slices.Concat(Baseline, Set{"AVX", "AVX2", "FMA3"})
	// AVX512 is what cpu.X86.HasAVX512F adds to that.
	AVX512 = slices.Concat(AVX2, Set{"AVX512F"})
)

var guards = map[string]Set{}

// Text starts a kernel that is called only where the processor has the features
// in guard. Its pointers do not escape.
func Text(guard Set, name string, attributes attr.Attribute, signature string) {
	guards[name] = guard
	build.TEXT(name, attributes, signature)
	build.Pragma("noescape")
}

// Generate writes the assembly to the file that -out names. If a kernel goes
// beyond its guard, it removes the file and exits.
func Generate() {
	build.Generate()
	path := flag.Lookup("out").Value.String()
	assembly, err := os.ReadFile(path)
	if err != nil {
		log.Fatalf("cannot check the assembly; name a file with -out: %v", err)
	}
	if err := check(string(assembly), guards); err != nil {
		log.Fatal(errors.Join(err, os.Remove(path)))
	}
}

var (
	textLine = regexp.MustCompile(`^TEXT ·(\w+)\(SB\)`)
	register = regexp.MustCompile(`\b([XYZK])(\d+)\b`)
)

// check reads the finished text, in which avo lists the features of a kernel's
// instructions but not those of its registers.
func check(assembly string, guards map[string]Set) error {
	var (
		faults   []error
		kernel   string
		required []string
		reported = map[[2]string]bool{}
	)
	need := func(feature, cause string) {
		if key := [2]string{kernel, feature}; !slices.Contains(guards[kernel], feature) && !reported[key] {
			reported[key] = true
			faults = append(faults, fmt.Errorf("%s needs %s for %s, but is guarded only by %v", kernel, feature, cause, guards[kernel]))
		}
	}
	for line := range strings.Lines(assembly) {
		if list, ok := strings.CutPrefix(strings.TrimSpace(line), "// Requires: "); ok {
			required = strings.Split(list, ", ")
		} else if match := textLine.FindStringSubmatch(line); match != nil {
			kernel = match[1]
			for _, feature := range required {
				need(feature, "an instruction")
			}
			required = nil
		} else if strings.HasPrefix(line, "\t") {
			for _, r := range register.FindAllStringSubmatch(line, -1) {
				number, _ := strconv.Atoi(r[2]) // it is digits
				for _, feature := range registerNeeds(r[1], number) {
					need(feature, "register "+r[0])
				}
			}
		}
	}
	return errors.Join(faults...)
}

func registerNeeds(class string, number int) Set {
	switch {
	case class == "Z" || class == "K":
		return Set{"AVX512F"}
	case number >= 16:
		return Set{"AVX512F", "AVX512VL"}
	case class == "Y":
		return Set{"AVX"}
	}
	return nil
}
