package main

import (
	"encoding/csv"
	"strings"
	"testing"
)

func TestReproduceKeepsEachFormatClean(t *testing.T) {
	output := func(format string) string {
		var stdout, stderr strings.Builder
		args := strings.Fields("reproduce --tables 1,3 --sizes 1 --instances 1 --methods adaptive,published --format " + format)
		if code := run(t.Context(), args, nil, &stdout, &stderr); code != exitOK || !strings.Contains(stdout.String()+stderr.String(), "4 of 4 solves converged") {
			t.Fatalf("%s: exit %d\n%s%s", format, code, &stdout, &stderr)
		}
		return stdout.String()
	}
	if got := output("text"); strings.Count(got, " 512 ") != 4 {
		t.Errorf("text:\n%s", got)
	}
	if records, err := csv.NewReader(strings.NewReader(output("csv"))).ReadAll(); err != nil || len(records) != 5 {
		t.Errorf("csv: %q, %v", records, err)
	}
	if got := output("markdown"); !strings.HasPrefix(got, "## Agreement") || strings.Count(got, "## Table") != 2 {
		t.Errorf("markdown:\n%s", got)
	}
}

func TestReproduceAndCompareNameABadFlag(t *testing.T) {
	for args, want := range map[string]string{
		"reproduce --tables 4":            "no table 4",
		"reproduce --sizes 1440":          "not 1440",
		"reproduce --methods spgl1":       `"spgl1"`,
		"reproduce --methods=":            "nothing to run",
		"reproduce --instances 0":         "instances",
		"reproduce --format xml":          `"xml"`,
		"reproduce --full --sizes 12":     "full",
		"compare --cases tall":            `"tall"`,
		"compare --runs 0":                "runs",
		"compare --shrink 0":              "shrink",
		"compare --python no-such-python": "no-such-python",
	} {
		var stdout, stderr strings.Builder
		if code := run(t.Context(), strings.Fields(args), nil, &stdout, &stderr); code != exitUsage || stdout.Len() > 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: exit %d, %q, %q", args, code, &stdout, &stderr)
		}
	}
}
