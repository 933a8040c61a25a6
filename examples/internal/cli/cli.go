// Package cli is the command line that the examples share. It has nothing to do with sampling.
package cli

import (
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/weighted/weighted"
)

// An Example is a program with a flag for its seed, and one for its size.
type Example struct {
	About   string // what it shows, in a line
	Operand string // the name of its one argument, if it takes one

	SizeFlag, SizeUsage string
	Size, MinSize       int

	Run func(out *strings.Builder, seed uint64, size int) error
}

// Main parses the command line, says what the example shows, and runs it.
// Define any other flags first.
func (e Example) Main(name string) {
	seed := flag.Uint64("seed", 1, "seed of the random numbers")
	size := flag.Int(e.SizeFlag, e.Size, e.SizeUsage)
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "%s\n\nusage: %s\n", e.About, strings.TrimSpace(name+" [flags] "+e.Operand))
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() != min(len(e.Operand), 1) {
		flag.Usage()
		os.Exit(2)
	}
	if *size < e.MinSize || *size > weighted.MaxLen {
		fmt.Fprintf(os.Stderr, "%s: -%s is %d, and must be from %d to %d\n", name, e.SizeFlag, *size, e.MinSize, weighted.MaxLen)
		os.Exit(2)
	}
	fmt.Printf("%s\n\n", e.About)
	var report strings.Builder
	err := e.Run(&report, *seed, *size)
	fmt.Print(report.String())
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}
