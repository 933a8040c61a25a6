package checks

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

// The limit applies to lines that contain only a comment. A tab counts as four columns.
func TestCommentLinesFitIn100Columns(t *testing.T) {
	files := strings.Fields(run(t, repoRoot, "git", "ls-files", "*.go", "*.s"))
	require.NotEmpty(t, files)
	for _, file := range files {
		data, err := os.ReadFile(filepath.Join(repoRoot, file))
		require.NoError(t, err)
		for i, line := range strings.Split(string(data), "\n") {
			width := utf8.RuneCountInString(strings.ReplaceAll(line, "\t", "    "))
			if width > 100 && strings.HasPrefix(strings.TrimSpace(line), "//") {
				t.Errorf("%s:%d: the comment is %d columns wide", file, i+1, width)
			}
		}
	}
}
