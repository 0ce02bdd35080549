package main

import (
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// jsonFields lists the names in the JSON of a type, and of the objects within it.
func jsonFields(prefix string, of reflect.Type) (names []string) {
	for field := range of.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous {
			names = append(names, jsonFields(prefix, field.Type)...)
		} else if name != "" {
			names = append(names, prefix+name)
			if field.Type.Kind() == reflect.Slice && field.Type.Elem().Kind() == reflect.Struct {
				names = append(names, jsonFields(prefix+name+".", field.Type.Elem())...)
			}
		}
	}
	return names
}

// surface lists the names on which a script can rely.
func surface() []string {
	names := slices.Concat(
		jsonFields("solve field ", reflect.TypeFor[report]()),
		jsonFields("solve --each field ", reflect.TypeFor[eachReport]()),
		jsonFields("path field ", reflect.TypeFor[pathReport]()),
	)
	for _, cmd := range newRootCommand().Commands() {
		names = append(names, cmd.Name())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Hidden {
				return
			}
			if names = append(names, cmd.Name()+" --"+f.Name); f.Shorthand != "" {
				names = append(names, cmd.Name()+" -"+f.Shorthand)
			}
			if choice, ok := f.Value.(oneOf); ok {
				for _, word := range choice.choices {
					names = append(names, cmd.Name()+" --"+f.Name+" "+word)
				}
			}
		})
	}
	slices.Sort(names)
	return names
}

// testdata/promised.txt only ever grows.
func TestNoPromisedNameDisappears(t *testing.T) {
	text, err := os.ReadFile("testdata/promised.txt")
	if err != nil {
		t.Fatal(err)
	}
	promised, present := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' }), surface()
	for _, name := range promised {
		if !slices.Contains(present, name) {
			t.Errorf("a release promised this, and it is gone: %s", name)
		}
	}
	for _, name := range present {
		if !slices.Contains(promised, name) {
			t.Errorf("if this is to be kept for good, add it to testdata/promised.txt: %s", name)
		}
	}
}

func TestExitCodesKeepTheirNumbers(t *testing.T) {
	if got := []int{exitOK, exitFailure, exitUsage, exitInfeasible, exitStopped}; !slices.Equal(got, []int{0, 1, 2, 3, 4}) {
		t.Errorf("the exit codes are %v", got)
	}
}

func TestAPlainSolveReportsEveryFieldThatIsNotOptional(t *testing.T) {
	s := newSandbox(t)
	s.plant(1)
	report, _ := s.solve(caseFlags)
	want := strings.Fields(`cols feasible inequality_violation intercept iterations largest load_seconds multiplier nonzeros
		objective products residual_norm rows sigma solve_seconds stages stationarity status`)
	if got := slices.Sorted(maps.Keys(report)); !slices.Equal(got, want) {
		t.Errorf("the fields are %v, want %v", got, want)
	}
}

func TestTheManualHasEveryFlagAndField(t *testing.T) {
	var page string
	for _, name := range []string{"command.md", "models.md", "many-signals.md"} {
		page += manualPage(t, name)
	}
	for _, name := range surface() {
		parts := strings.FieldsFunc(name, func(r rune) bool { return r == ' ' || r == '.' })
		last := parts[len(parts)-1]
		documented := strings.Contains(page, "`"+last+"`") || strings.Contains(page, "`"+last+" ") || strings.Contains(page, " "+last+"`")
		if !documented && (len(parts) == 1 || slices.Contains([]string{"solve", "path", "demo", "generate"}, parts[0])) {
			t.Errorf("the manual lacks %s", name)
		}
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	s := newSandbox(t)
	for _, cmd := range newRootCommand().Commands() {
		help := s.expect(exitOK, cmd.Name()+" --help").stdout
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if strings.Contains(help, " --"+f.Name+" ") == f.Hidden {
				t.Errorf("%s --%s: hidden is %v, but the help is\n%s", cmd.Name(), f.Name, f.Hidden, help)
			}
		})
	}
	s.mentions(s.expect(exitOK, "--version").stdout, "sparsesolve "+buildVersion())
	s.mentions(s.expect(exitOK, "completion bash").stdout, "__start_sparsesolve")
	s.mentions(s.expect(exitOK, "__complete solve --penalty m").stdout, "mcp\n")
	s.mentions(s.expect(exitUsage, "sovle").stderr, "solve")
}
