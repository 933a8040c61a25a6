// Package flagutil has the flag handling that the commands have in common.
package flagutil

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
)

// Parse parses args, all of which must be flags. It prints the usage message only if the user asks
// for it, and it returns errors instead of printing them.
func Parse(flags *flag.FlagSet, args []string) error {
	flags.SetOutput(io.Discard)
	err := flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		flags.SetOutput(os.Stdout)
		flags.Usage()
		return err
	case err != nil:
		return fmt.Errorf("%w; -help lists the flags", err)
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; -help lists the flags", flags.Arg(0))
	}
	return nil
}

// An Option is a value that a flag can select by name.
type Option interface {
	OptionName() string
}

// Names returns the names of the options, separated by commas.
func Names[T Option](options []T) string {
	var names []string
	for _, option := range options {
		names = append(names, option.OptionName())
	}
	return strings.Join(names, ", ")
}

// Select returns the option with the given name.
func Select[T Option](name string, options []T) (T, error) {
	for _, option := range options {
		if option.OptionName() == strings.TrimSpace(name) {
			return option, nil
		}
	}
	var zero T
	return zero, fmt.Errorf("%q is not one of %s", name, Names(options))
}

// SelectList returns the options that are named in a comma-separated list. If the list is empty, it
// returns all options.
func SelectList[T Option](list string, options []T) (selected []T, err error) {
	if list == "" {
		return options, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		option, err := Select(name, options)
		if err != nil {
			return nil, err
		}
		selected = append(selected, option)
	}
	return selected, nil
}
