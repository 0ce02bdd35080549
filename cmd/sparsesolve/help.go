package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const sectionKey = "section"

// section puts the flags that define adds under a heading in the command's help.
func section(cmd *cobra.Command, heading string, define func()) {
	cmd.Flags().SortFlags = false
	define()
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Annotations[sectionKey] == nil {
			_ = cmd.Flags().SetAnnotation(f.Name, sectionKey, []string{heading}) // the flag exists
		}
	})
	cmd.SetUsageFunc(usageInSections)
}

func usageInSections(cmd *cobra.Command) error {
	var headings []string
	sets := make(map[string]*pflag.FlagSet)
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		heading := "Help"
		if given := f.Annotations[sectionKey]; given != nil {
			heading = given[0]
		}
		if sets[heading] == nil {
			headings, sets[heading] = append(headings, heading), &pflag.FlagSet{SortFlags: false}
		}
		sets[heading].AddFlag(f)
	})
	text := fmt.Sprintf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
	for _, heading := range headings {
		text += fmt.Sprintf("\n%s:\n%s", heading, sets[heading].FlagUsages())
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text)
	return err
}

// oneOf is the value of a flag that takes one of a few words.
type oneOf struct {
	value   *string
	choices []string
}

func (o oneOf) String() string { return *o.value }
func (o oneOf) Type() string   { return "name" }

func (o oneOf) Set(word string) error {
	if word = strings.ToLower(word); !slices.Contains(o.choices, word) {
		return fmt.Errorf("it must be %s", alternatives(o.choices))
	}
	*o.value = word
	return nil
}

func alternatives(words []string) string {
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// choiceVar defines a flag that takes one of the choices, and completes them in the shell.
func choiceVar(cmd *cobra.Command, value *string, name, initial string, choices []string, usage string) {
	*value = initial
	cmd.Flags().Var(oneOf{value, choices}, name, usage+": "+alternatives(choices))
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// valueRules says what a value of each of pflag's types looks like. Its own errors speak of strconv.
var valueRules = map[string]string{
	"float64":      "a number such as 0.5 or 1e-3",
	"float64Slice": "a list of numbers such as 4,2,0.5",
	"int":          "a whole number in plain digits",
	"intSlice":     "a list of whole numbers such as 1,2",
	"uint64":       "a whole number in plain digits, 0 or more",
	"duration":     "a time with its unit, such as 90s, 5m or 2h",
	"bool":         "true or false",
}

// flagError restates a mistake in the flags.
func flagError(cmd *cobra.Command, err error) error {
	var invalid *pflag.InvalidValueError
	var unknown *pflag.NotExistError
	if errors.As(err, &invalid) {
		if f := invalid.GetFlag(); valueRules[f.Value.Type()] != "" {
			return usagef("--%s is %q, but must be %s", f.Name, invalid.GetValue(), valueRules[f.Value.Type()])
		}
	} else if errors.As(err, &unknown) {
		if name, _, _ := strings.Cut(unknown.GetSpecifiedShortnames(), "="); cmd.Flags().Lookup(name) != nil {
			return usagef("-%s needs two dashes: --%[1]s", name)
		}
	}
	return usagef("%w; see '%s --help'", err, cmd.CommandPath())
}

// refuseEmptyValues catches a flag given as "", which is most often an unset
// shell variable and would otherwise drop a constraint or an output in silence.
func refuseEmptyValues(cmd *cobra.Command) (err error) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if f.Value.String() == "" {
			err = usagef("--%s is given an empty value", f.Name)
		}
	})
	return err
}
