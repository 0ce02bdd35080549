package main

import (
	"slices"
	"testing"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{
		"300MB": 300e6, "1.5g": 1.5e9, "2GiB": 2 << 30, "64 kB": 64e3, "1e9": 1e9, "12": 12,
		"0": 0, "-1MB": 0, "MB": 0, "5 parsecs": 0, "NaN": 0, "1e30TB": 0,
	} {
		if got, ok := bytesNamed(text); ok != (want > 0) || ok && got != want {
			t.Errorf("%q is %d, %v", text, got, ok)
		}
	}
}

func TestFlagsSettleHowATableIsRead(t *testing.T) {
	s := newSandbox(t)
	s.write("t.txt", "1,5\n0,05\n")
	s.mentions(s.expect(exitUsage, "convert t.txt x.npy").stderr, "t.txt:1:", "--delimiter comma", "--decimal comma")
	for flags, want := range map[string][]float64{
		"--decimal comma":                              {1.5, 0.05},
		"--delimiter , --header=false":                 {1, 5, 0, 5},
		"--delimiter comma --header":                   {0, 5},
		"--delimiter comma --index-column":             {5, 5},
		"--decimal , --encoding cp1251 --format table": {1.5, 0.05},
	} {
		if s.expect(exitOK, "convert t.txt x.npy "+flags); !slices.Equal(s.load("x.npy"), want) {
			t.Errorf("%s gives %v", flags, s.load("x.npy"))
		}
	}
	for _, flag := range []string{"--format", "--encoding", "--delimiter", "--decimal", "--index-base", "--memory"} {
		s.mentions(s.expect(exitUsage, "convert t.txt x.npy "+flag+" nonsense").stderr, flag, "nonsense")
	}
}
