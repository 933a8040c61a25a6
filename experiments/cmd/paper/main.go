// Paper runs the eight experiments of section 7 of Allendorf's "Maintaining Discrete
// Probability Distributions in Practice", and one that times whole programs.
// It writes each figure as CSV and SVG as soon as it is finished.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/weighted/weighted/experiments/internal/choose"
)

// A scale says how large the experiments are.
type scale struct {
	name    string
	n       int   // items, where the paper has 10^7
	sizes   []int // where n varies; static draws take the last two
	fewest  int   // items at the small end of Insertion and Removal
	most    int   // and at the large end
	draws   int   // in one timing
	repeats int   // of each experiment that builds its samplers anew
	steps   int   // updates an item, in the three patterns
}

var scales = []scale{
	{"default", 1e6, []int{1e3, 1e4, 1e5, 1e6, 1e7}, 1 << 16, 1 << 23, 300_000, 7, 8},
	{"paper", 1e7, []int{1e4, 1e5, 1e6, 1e7, 1e8}, 1 << 16, 1 << 26, 1_000_000, 3, 100},
	{"tiny", 200, []int{10, 100}, 1 << 4, 1 << 6, 100, 2, 2},
}

type experiment struct {
	name string
	run  func(*lab) error
}

var experiments = []experiment{
	{"construction", construction},
	{"static", staticDraws},
	{"growing", growingUpdates},
	{"constant", constantUpdates},
	{"layers", layers},
	{"insertion", insertion},
	{"removal", removal},
	{"patterns", patterns},
	{"programs", programs},
}

// A lab is what an experiment works with.
type lab struct {
	scale
	patterns []pattern
	dir      string
	log      *log.Logger
	start    time.Time
}

func (l *lab) progress(format string, args ...any) {
	l.log.Printf("%7s  %s", time.Since(l.start).Round(time.Second), fmt.Sprintf(format, args...))
}

func main() {
	if err := run(os.Args[1:], os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(2)
	}
}

func run(args []string, progress io.Writer) error {
	flags := flag.NewFlagSet("paper", flag.ContinueOnError)
	size := flags.String("scale", "default", "default (about five minutes), paper (its sizes: hours unless -steps is lowered, and 8 GB) or tiny")
	only := flags.String("only", "", "comma-separated `experiments`: construction, static, growing, constant, layers, insertion, removal, patterns, programs")
	steps := flags.Int("steps", 0, "updates an item in the patterns experiment; 0 takes the scale's (the paper's is 100)")
	patternNames := flags.String("patterns", "", "comma-separated `patterns` of that experiment: random-increase, polya-urn, single-increase")
	dir := flags.String("out", "results", "`directory` for the CSV and SVG files")
	if err := choose.Parse(flags, args); err != nil {
		return err
	}
	chosenScale, err := choose.One(*size, scales, func(s scale) string { return s.name })
	if err != nil {
		return fmt.Errorf("-scale: %w", err)
	}
	chosen, err := choose.Named(*only, experiments, func(e experiment) string { return e.name })
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	chosenPatterns, err := choose.Named(*patternNames, updatePatterns, func(p pattern) string { return p.name })
	if err != nil {
		return fmt.Errorf("-patterns: %w", err)
	}
	if *steps < 0 || *steps > 1000 {
		return fmt.Errorf("-steps: %d is not between 0 and 1000", *steps)
	}
	if *steps > 0 {
		chosenScale.steps = *steps
	}
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return fmt.Errorf("-out: %w", err)
	}

	l := &lab{chosenScale, chosenPatterns, *dir, log.New(progress, "", 0), time.Now()}
	for i, e := range chosen {
		l.progress("experiment %d of %d: %s", i+1, len(chosen), e.name)
		if err := e.run(l); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
	}
	return nil
}
