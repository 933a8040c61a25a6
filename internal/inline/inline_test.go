package inline_test

import (
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// The fast paths rest on the compiler's inlining. Each function here may call only those that its
// pattern matches, and the runtime.
func TestTheFastPathsAreInlined(t *testing.T) {
	samplertest.NeedGoCommand(t)
	t.Parallel()
	program := filepath.Join(t.TempDir(), "calls")
	// The flags undo any in GOFLAGS that turn inlining off.
	built, err := exec.Command("go", "build", "-cover=false", "-gcflags=all=-dwarf=false", "-o", program, "testdata/calls.go").CombinedOutput()
	require.NoError(t, err, "%s", built)

	const sourceOrSlow = `^[A-Z0-9]+$|Sum\)\.(tryReplaceWide)$|updateSlow$|` // an indirect call is to the source
	mayCall := map[string]string{
		"weighted.(*LogCascade).Sample":           sourceOrSlow + `(settleTable|SampleScan|fillsExactly)$|exact\.Choose`,
		"cascade.(*Levels).SampleScan":            sourceOrSlow + `(estimateByScan|settleScan)$`,
		"weighted.(*LogCascade).Update":           `(tryReplaceWide|updateSlow|hasRoomFor|follow)$`,
		"weighted.UpdateMany":                     `(tryReplaceWide|updateSlow|hasRoomFor|follow|updateMany|checkEach|updateLeaves)$`,
		"weighted.(*AliasTable).Sample":           sourceOrSlow + `(rebuildIfStale|withLock)$`,
		"weighted.(*ProposalArray).Sample":        sourceOrSlow + `(rebuildIfStale|withLock|settle|chooseFromStore)$`,
		"weighted.(*DynamicProposalArray).Sample": sourceOrSlow + `(settle|chooseFromStore)$`,
		"weighted.(*DynamicProposalArray).Update": sourceOrSlow + `(push|pop|change)$`,
		"weighted.(*ProposalArrayStar).Sample":    sourceOrSlow + `(sampleBuckets|settle|chooseFromStore)$`,
		"weighted.(*ProposalArrayStar).Update":    sourceOrSlow + `(push|pop|change|Publish)$`,
		"weighted.(*BinaryTree).Update":           sourceOrSlow + `Tree\)\.Update$`,
		"prefix.(*Tree).resum":                    `^$`,
		"main.pickFunc":                           `^[A-Z0-9]+$|weighted\.Pick\[|ChooseSmall\[|(borrow|giveBack)Words$`,
		"main.addAll":                             `\)\.add$`,
	}
	var names []string
	for name := range mayCall {
		names = append(names, regexp.QuoteMeta(name)+"$")
	}
	listing, err := exec.Command("go", "tool", "objdump", "-s", strings.Join(names, "|"), program).Output()
	require.NoError(t, err)

	functions := strings.Split(string(listing), "TEXT ")[1:]
	require.Len(t, functions, len(mayCall))
	for _, text := range functions {
		name, _, _ := strings.Cut(text, "(SB)")
		name = path.Base(name)
		for _, call := range regexp.MustCompile(`CALL (.*?)(\(SB\))?\s*\n`).FindAllStringSubmatch(text, -1) {
			if callee := call[1]; !strings.HasPrefix(callee, "runtime.") {
				require.Regexp(t, mayCall[name], callee, "%s no longer inlines this", name)
			}
		}
	}
}
