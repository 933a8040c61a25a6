// Package choose reads the flags that the commands have in common.
package choose

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
)

// Parse parses args, which must all be flags. It prints only the help that is
// asked for, and leaves errors to the caller.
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

// One returns the option that has a name.
func One[T any](name string, options []T, nameOf func(T) string) (none T, err error) {
	var names []string
	for _, option := range options {
		if nameOf(option) == strings.TrimSpace(name) {
			return option, nil
		}
		names = append(names, nameOf(option))
	}
	return none, fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
}

// Named returns the options that a comma-separated list names, or all of them
// if it is empty.
func Named[T any](list string, options []T, nameOf func(T) string) (chosen []T, err error) {
	if list == "" {
		return options, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		option, err := One(name, options, nameOf)
		if err != nil {
			return nil, err
		}
		chosen = append(chosen, option)
	}
	return chosen, nil
}
