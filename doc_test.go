package weighted_test

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/baseline"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// structs has every exported struct type, by its package's directory.
var structs = map[string][]reflect.Type{
	".": {
		reflect.TypeFor[weighted.AliasTable](), reflect.TypeFor[weighted.BinaryTree](), reflect.TypeFor[weighted.DynamicProposalArray](),
		reflect.TypeFor[weighted.LogCascade](), reflect.TypeFor[weighted.Map[int]](), reflect.TypeFor[weighted.ProposalArray](),
		reflect.TypeFor[weighted.ProposalArrayStar](), reflect.TypeFor[weighted.Source](),
		reflect.TypeFor[weighted.Chooser[int]](), reflect.TypeFor[weighted.Reservoir[int]](),
	},
	"baseline": {reflect.TypeFor[baseline.LayeredCascade](), reflect.TypeFor[baseline.WeightedIndex]()},
}

func docsOf(t *testing.T, dir string) *doc.Package {
	paths, err := filepath.Glob(filepath.Join(dir, "*.go"))
	require.NoError(t, err)
	set := token.NewFileSet()
	var files []*ast.File
	for _, path := range paths {
		file, err := parser.ParseFile(set, path, nil, parser.ParseComments)
		require.NoError(t, err)
		files = append(files, file)
	}
	docs, err := doc.NewFromFiles(set, files, dir)
	require.NoError(t, err)
	return docs
}

// go/doc drops a method that is embedded two levels deep, or through an alias. The doc of its
// type or of the package must then name it.
func TestDocsListEveryMethod(t *testing.T) {
	for dir, types := range structs {
		documented := map[string]*doc.Type{}
		for _, of := range docsOf(t, dir).Types {
			if _, isStruct := of.Decl.Specs[0].(*ast.TypeSpec).Type.(*ast.StructType); isStruct {
				documented[of.Name] = of
			}
		}
		require.Len(t, documented, len(types))
		for _, of := range types {
			name, _, _ := strings.Cut(of.Name(), "[")
			docs := documented[name]
			for i := range reflect.PointerTo(of).NumMethod() {
				method := reflect.PointerTo(of).Method(i).Name
				if at := slices.IndexFunc(docs.Methods, func(f *doc.Func) bool { return f.Name == method }); at >= 0 {
					require.NotEmpty(t, docs.Methods[at].Doc, "%s.%s", name, method)
				} else {
					require.Contains(t, docs.Doc+docsOf(t, dir).Doc, method, name)
				}
			}
		}
	}
}

func TestATypeIsShownWithOneReceiver(t *testing.T) {
	for dir := range structs {
		for _, of := range docsOf(t, dir).Types {
			receivers := map[string]bool{}
			for _, method := range of.Methods {
				receivers[method.Decl.Recv.List[0].Names[0].Name+" "+strings.TrimPrefix(method.Recv, "*")] = true
			}
			require.LessOrEqual(t, len(receivers), 1, "%v", receivers)
		}
	}
}

// A link that does not resolve keeps its brackets.
func TestDocLinksRender(t *testing.T) {
	for dir := range structs {
		docs := docsOf(t, dir)
		text := docs.Doc
		addAll := func(funcs []*doc.Func) {
			for _, f := range funcs {
				text += "\n" + f.Doc
			}
		}
		addAll(docs.Funcs)
		for _, of := range docs.Types {
			text += "\n" + of.Doc
			addAll(of.Funcs)
			addAll(of.Methods)
		}
		require.Empty(t, regexp.MustCompile(`\s\[\*?[A-Za-z][\w./]+\]`).FindAllString(string(docs.Text(text)), -1))
	}
}

func TestVetReportsEveryCopy(t *testing.T) {
	samplertest.NeedLong(t)
	samplertest.NeedGoCommand(t)
	report, _ := exec.Command("go", "vet", "-copylocks", "testdata/copies/copies.go").CombinedOutput()
	for _, of := range slices.Concat(structs["."], structs["baseline"]) {
		if name := of.String(); name != "weighted.Source" && name != "weighted.Chooser[int]" { // one shares no memory, and one never changes
			require.Regexp(t, `passes lock by value: \S*`+regexp.QuoteMeta(name)+" contains", string(report))
		}
	}
}
