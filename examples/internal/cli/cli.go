// Package cli implements the command line that the example programs share. It has nothing to do
// with sampling, and you do not need it when you copy an example.
package cli

import (
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/weighted/weighted"
)

// An Example describes a program that has a -seed flag and a flag for the size of its run.
type Example struct {
	Name    string // the name of the command
	Summary string // one line that says what the program does
	Operand string // the name of the only positional argument, or "" if there is none

	SizeFlag    string // the name of the size flag
	SizeUsage   string // the help text of the size flag
	DefaultSize int
	MinSize     int

	// Run runs the example and writes its report to out.
	Run func(out *strings.Builder, seed uint64, size int) error
}

// Main parses the command line, prints the summary and runs the example. It exits with status 2 if
// the command line is invalid, and with status 1 if Run fails. Define any other flags before
// calling Main.
func (e Example) Main() {
	seed := flag.Uint64("seed", 1, "seed for the random number generator")
	size := flag.Int(e.SizeFlag, e.DefaultSize, e.SizeUsage)
	flag.Usage = func() {
		synopsis := strings.TrimSpace(e.Name + " [flags] " + e.Operand)
		fmt.Fprintf(os.Stderr, "%s\n\nusage: %s\n", e.Summary, synopsis)
		flag.PrintDefaults()
	}
	flag.Parse()

	operands := 0
	if e.Operand != "" {
		operands = 1
	}
	if flag.NArg() != operands {
		flag.Usage()
		os.Exit(2)
	}
	if *size < e.MinSize || *size > weighted.MaxLen {
		fmt.Fprintf(os.Stderr, "%s: -%s is %d, but must be between %d and %d\n",
			e.Name, e.SizeFlag, *size, e.MinSize, weighted.MaxLen)
		os.Exit(2)
	}

	fmt.Printf("%s\n\n", e.Summary)
	var report strings.Builder
	err := e.Run(&report, *seed, *size)
	fmt.Print(report.String())
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", e.Name, err)
		os.Exit(1)
	}
}
