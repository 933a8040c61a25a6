package checks

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

const modulePath = "github.com/weighted/weighted"

var moduleDir = flag.String("module", repoRoot, "`directory` of the module whose go.mod is checked")

// A requirement is an entry in the require section of a go.mod file.
type requirement struct {
	Path, Version string
	Indirect      bool
}

// requirements returns the requirements of the go.mod file in dir.
func requirements(t *testing.T, dir string) []requirement {
	var goMod struct{ Require []requirement }
	require.NoError(t, json.Unmarshal([]byte(run(t, dir, "go", "mod", "edit", "-json")), &goMod))
	return goMod.Require
}

// Every requirement in the root go.mod is a minimum version for the programs that use the library,
// even if only our tests import the module. Tests that need other modules belong in compat.
func TestRootModuleRequiresOnlyTestifyAndExp(t *testing.T) {
	var direct []string
	for _, r := range requirements(t, *moduleDir) {
		if !r.Indirect {
			direct = append(direct, r.Path)
		}
	}
	require.ElementsMatch(t, []string{"github.com/stretchr/testify", "golang.org/x/exp"}, direct)
}

// oldGoMod and oldProgram make up a program that uses old versions of the modules that our tests
// use. golang.org/x/exp is from June 2023.
const (
	oldGoMod = `module example.com/old

go 1.24

require (
	github.com/BurntSushi/toml v1.2.1
	github.com/stretchr/testify v1.8.4
	go.yaml.in/yaml/v3 v3.0.2
	golang.org/x/exp v0.0.0-20230626212559-97b1e661b5df
	gopkg.in/yaml.v3 v3.0.1
)
`
	oldProgram = `package main

import (
	_ "github.com/BurntSushi/toml"
	_ "github.com/stretchr/testify/require"
	_ "go.yaml.in/yaml/v3"
	_ "golang.org/x/exp/rand"
	_ "gopkg.in/yaml.v3"
)

func main() {}
`
)

func TestAddingModuleUpgradesNoDependency(t *testing.T) {
	library, err := filepath.Abs(*moduleDir)
	require.NoError(t, err)
	dir := t.TempDir()
	write := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	write("go.mod", oldGoMod)
	write("main.go", oldProgram)
	run(t, dir, "go", "mod", "tidy")
	before := requirements(t, dir)

	write("library.go", fmt.Sprintf("package main\n\nimport _ %q\n", modulePath))
	run(t, dir, "go", "mod", "edit", "-require", modulePath+"@v0.0.0", "-replace", modulePath+"="+library)
	run(t, dir, "go", "mod", "tidy")
	run(t, dir, "go", "build", ".")

	after := map[string]string{}
	for _, r := range requirements(t, dir) {
		after[r.Path] = r.Version
	}
	require.Contains(t, after, modulePath)
	for _, r := range before {
		if after[r.Path] != r.Version {
			t.Errorf("%s changed from %q to %q", r.Path, r.Version, after[r.Path])
		}
	}
}
