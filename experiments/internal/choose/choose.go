// Package choose reads the flags that the commands have in common.
package choose

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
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

// Named returns the options that a comma-separated list names, or all of them
// if it is empty.
func Named[T any](list string, options []T, nameOf func(T) string) ([]T, error) {
	if list == "" {
		return options, nil
	}
	names := make([]string, len(options))
	for i, option := range options {
		names[i] = nameOf(option)
	}
	var chosen []T
	for name := range strings.SplitSeq(list, ",") {
		i := slices.Index(names, strings.TrimSpace(name))
		if i < 0 {
			return nil, fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
		}
		chosen = append(chosen, options[i])
	}
	return chosen, nil
}
