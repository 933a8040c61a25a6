package checks

import (
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// allowedCalls lists the functions whose speed depends on inlining, each with the calls that may
// remain in its machine code. Those calls are slow paths. Calls to the runtime are always allowed.
//
// A key is a function's symbol without the directories of its import path. A callee is given by the
// last part of its name, optionally with its type or package: "add" or "Reservoir.add". The name
// "indirect" stands for a call through an interface, which here is a call to src.Uint64.
var allowedCalls = map[string]string{
	"weighted.(*LogCascade).Sample":           "indirect attemptTableExactly SampleBySearch acceptsWeightExactly exact.Choose",
	"cascade.(*Levels).SampleBySearch":        "indirect estimateBySearch attemptSearchExactly",
	"weighted.(*LogCascade).Update":           cascadeUpdateCalls,
	"weighted.UpdateMany":                     "updateMany CheckUpdates UpdateAll",
	"cascade.(*Cascade).UpdateAll":            cascadeUpdateCalls + " updateAndRecompute",
	"weighted.(*AliasTable).Sample":           "indirect rebuildIfStale withLock",
	"weighted.(*ProposalArray).Sample":        "indirect rebuildIfStale withLock decideExactly chooseFromStore",
	"weighted.(*DynamicProposalArray).Sample": "indirect decideExactly chooseFromStore",
	"weighted.(*DynamicProposalArray).Update": storeCalls + " push pop apply",
	"weighted.(*ProposalArrayStar).Sample":    "indirect sampleBuckets decideExactly chooseFromStore",
	"weighted.(*ProposalArrayStar).Update":    storeCalls + " push pop apply UpdateLayout",
	"weighted.(*BinaryTree).Update":           storeCalls + " Tree.Update",
	"prefix.(*Tree).Update":                   "updateSlow Recompute",
	"main.pickFunc":                           "indirect weighted.Pick ChooseSmall borrowWords releaseWords",
	"main.addAll":                             "Reservoir.add",
}

const (
	storeCalls         = "NotFoundError InvalidWeightError replaceSlow setToOrFromZero"
	cascadeUpdateCalls = storeCalls + " replaceNearbySlow Tree.Update prepareAndAdd shrink replaceTable endEpoch"
)

var (
	callInstruction = regexp.MustCompile(`CALL (.*?)(\(SB\))?\s*\n`)
	register        = regexp.MustCompile(`^[A-Z0-9]+$`)
	typeArguments   = regexp.MustCompile(`\[.*\]`)
)

// Inlining decisions differ between versions of Go, so .ci/run pins the toolchain for this test.
func TestFastPathsAreInlined(t *testing.T) {
	program := filepath.Join(t.TempDir(), "calls")
	// These flags override any flags in GOFLAGS that would turn inlining off.
	run(t, ".", "go", "build", "-cover=false", "-gcflags=all=-dwarf=false", "-o", program,
		"testdata/calls.go")

	var patterns []string
	for function := range allowedCalls {
		patterns = append(patterns, regexp.QuoteMeta(function)+"$")
	}
	listing := run(t, ".", "go", "tool", "objdump", "-s", strings.Join(patterns, "|"), program)
	machineCode := map[string]string{}
	for _, text := range strings.Split(listing, "TEXT ")[1:] {
		symbol, _, _ := strings.Cut(text, "(SB)")
		machineCode[path.Base(symbol)] = text
	}

	for function, allowed := range allowedCalls {
		code, ok := machineCode[function]
		if !ok {
			t.Errorf("%s is not in the program; was it renamed?", function)
		}
		for _, call := range callInstruction.FindAllStringSubmatch(code, -1) {
			if callee := shortName(call[1]); !isAllowed(callee, allowed) {
				t.Errorf("%s calls %s, which was expected to be inlined", function, callee)
			}
		}
	}
}

// shortName converts the operand of a CALL instruction to the form "package.Type.method" or
// "package.function". It returns "indirect" if the operand is a register.
func shortName(operand string) string {
	if register.MatchString(operand) {
		return "indirect"
	}
	name := path.Base(typeArguments.ReplaceAllString(operand, ""))
	return strings.NewReplacer("(*", "", ")", "").Replace(name)
}

// isAllowed reports whether callee is in the runtime or matches one of the names in allowed.
func isAllowed(callee, allowed string) bool {
	for name := range strings.FieldsSeq(allowed) {
		if strings.HasSuffix("."+callee, "."+name) {
			return true
		}
	}
	return strings.HasPrefix(callee, "runtime.")
}
