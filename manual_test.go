package weighted_test

// This file checks the README and the pages in docs. TestManualCodeIsCompiled requires their Go
// code to appear in a Go file, and the other tests here run the code that appears nowhere else.

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

var (
	goBlock         = regexp.MustCompile("(?s)```go\n(.*?)```")
	inlineStatement = regexp.MustCompile("`([a-z, ]+ :?= [^`\n]+)`")
	markdownLink    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
)

// readFiles returns the contents of all files in the repository that have the given extension.
func readFiles(t *testing.T, extension string) map[string]string {
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != extension {
			return err
		}
		data, err := os.ReadFile(path)
		files[path] = string(data)
		return err
	}))
	return files
}

func collapseSpaces(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestManualCodeIsCompiled(t *testing.T) {
	if _, err := os.Stat("compat"); err != nil {
		t.Skip("some of the code is in a nested module, which a downloaded module does not contain")
	}
	var sources strings.Builder
	for _, source := range readFiles(t, ".go") {
		sources.WriteString(collapseSpaces(source))
	}
	checked := 0
	for page, text := range readFiles(t, ".md") {
		for _, match := range slices.Concat(goBlock.FindAllStringSubmatch(text, -1), inlineStatement.FindAllStringSubmatch(text, -1)) {
			if code := match[1]; !strings.HasPrefix(code, "package main") { // see TestReadmeProgramRuns
				require.True(t, strings.Contains(sources.String(), collapseSpaces(code)), "%s: no Go file has\n%s", page, code)
				checked++
			}
		}
	}
	require.Greater(t, checked, 20)
}

func TestManualLinksResolve(t *testing.T) {
	if _, err := os.Stat("compat"); err != nil {
		t.Skip("some links lead to a nested module, which a downloaded module does not contain")
	}
	pages := readFiles(t, ".md")
	for page, text := range pages {
		for _, match := range markdownLink.FindAllStringSubmatch(text, -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			_, err := os.Stat(target)
			require.NoError(t, err, page)
			if anchor != "" {
				heading := "# " + strings.ReplaceAll(anchor, "-", " ") + "\n"
				require.True(t, strings.Contains(strings.ToLower(pages[target]), heading), "%s: %s", page, match[0])
			}
		}
	}
}

func TestReadmeProgramRuns(t *testing.T) {
	samplertest.SkipUnlessLongRun(t)
	samplertest.SkipUnlessGoCommandWorks(t)
	program := filepath.Join(t.TempDir(), "main.go")
	code := goBlock.FindStringSubmatch(readFiles(t, ".md")["README.md"])[1]
	require.NoError(t, os.WriteFile(program, []byte(code), 0o600))
	output, err := exec.Command("go", "run", program).CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Regexp(t, `^[02]\n[0-2]\n$`, string(output))
}

func TestMigratingFromALoop(t *testing.T) {
	type Backend struct{ Weight int }
	backends := []Backend{{0}}
	i, err := weighted.PickFunc(nil, backends, func(b Backend) int { return b.Weight })
	if errors.Is(err, weighted.ErrNoWeight) && len(backends) > 0 {
		i, err = rand.IntN(len(backends)), nil
	}
	require.NoError(t, err)
	require.Zero(t, i)
}

func TestPrefixSumsMatchPickAt(t *testing.T) {
	weights := []int{3, 0, 1, 4}
	for hash := range uint64(20) {
		ends := make([]uint64, len(weights))
		var total uint64
		for i, w := range weights {
			total += uint64(w)
			ends[i] = total
		}

		i, _ := slices.BinarySearch(ends, hash%total+1) // the same as PickAt(weights, hash%total, total)
		want, err := weighted.PickAt(weights, hash%total, total)
		require.NoError(t, err)
		require.Equal(t, want, i)
	}
}

// Only item 1 has a positive weight, so every draw must return it.
func TestMigrationTablesForSlices(t *testing.T) {
	var (
		i, n int
		err  error
	)
	src, dst := weighted.NewSource(1), make([]int, 2)
	const k, hash = 2, 12345

	weights, logits := []float64{}, []float64{-1000, 0}
	weights, err = weighted.AppendFromLogs(weights[:0], logits)
	require.NoError(t, err)
	i, err = weighted.Pick(src, weights)
	require.True(t, err == nil && i == 1)
	n, err = weighted.PickDistinct(src, weights, dst[:k])
	require.True(t, err == nil && n == 1)
	i, err = weighted.PickAt(weights, hash%100, 100)
	require.True(t, err == nil && i == 1)
	err = weighted.PickSystematic(src, weights, dst[:k])
	require.True(t, err == nil && slices.Equal(dst, []int{1, 1}))
}

// Only "a" has a positive length, which is its weight.
func TestMigrationTablesForItems(t *testing.T) {
	var item string
	items, weightOf := []string{"", "a"}, func(item string) int { return len(item) }
	r := samplertest.NewRand(1)
	src := rand.Source(r)

	chooser, err := weighted.NewChooser([]string{"a", "b"}, []int{3, 1})
	require.NoError(t, err)
	item = chooser.Sample(r)
	require.Contains(t, []string{"a", "b"}, item)
	chooser, err = weighted.NewChooserFunc(items, weightOf)
	require.NoError(t, err)
	item = chooser.Sample(nil)
	require.Equal(t, "a", item)
	err = weighted.Shuffle(src, items, weightOf)
	require.True(t, err == nil && items[0] == "a")

	var m weighted.Map[string]
	var weight float64
	const key = "a"
	weight, err = m.Add(key, 1)
	require.True(t, err == nil && weight == 1)
}

func TestMigrationTablesForSamplers(t *testing.T) {
	var (
		i, n   int
		weight float64
		ok     bool
	)
	src, dst := weighted.NewSource(1), make([]int, 2)
	weights, indices := []float64{0, 5}, []int{1, 0}
	const k = 2
	usable := func(index int) bool { return index == 1 }

	s, err := weighted.New(weights)
	require.NoError(t, err)
	i, ok = s.Sample(src)
	require.True(t, ok && i == 1)
	i, ok = weighted.SampleIf(s, src, usable)
	require.True(t, ok && i == 1)
	n = weighted.SampleDistinct(s, src, dst[:k])
	require.Equal(t, 1, n)
	i, weight, ok = weighted.Take(s, src)
	require.True(t, ok && s.Total() == 0)
	err = s.Update(i, weight)
	require.NoError(t, err)
	err = weighted.UpdateMany(s, indices, weights)
	require.NoError(t, err)
	i, err = s.Insert(weight)
	require.NoError(t, err)
	weight, ok = s.Weight(i)
	require.True(t, ok && weight/s.Total() == 0.5)
	err = s.Remove(i)
	require.NoError(t, err)

	var tree weighted.BinaryTree
	err = tree.Reset(weights)
	require.True(t, err == nil && tree.Total() == 5)
}

// The package documentation lists these panics. Those of Grow, NewReservoir, the zero Chooser and
// concurrent modification are tested with their types.
func TestDocumentedPanics(t *testing.T) {
	if os.Getenv("WEIGHTED_NO_SIGNALS") != "" {
		t.Skip("this emulator cannot recover from a nil pointer dereference")
	}
	var m weighted.Map[any]
	require.NoError(t, m.Set(1, 1))
	require.Panics(t, func() { m.Sample((*rand.Rand)(nil)) })
	require.Panics(t, func() { m.SampleIf(nil, nil) })
	require.Panics(t, func() { weighted.Take(nil, nil) })
	require.Panics(t, func() { _ = m.Set([]int{1}, 1) })
}
