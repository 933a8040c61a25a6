package weighted_test

import (
	"cmp"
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

// structs lists the exported struct types by the directory of their package.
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

// go/doc does not list a method that is promoted through an alias or through two levels of
// embedding. The documentation of the type or of the package must name such a method.
func TestDocsListEveryMethod(t *testing.T) {
	for dir, types := range structs {
		documented := map[string]*doc.Type{}
		for _, typ := range docsOf(t, dir).Types {
			if _, isStruct := typ.Decl.Specs[0].(*ast.TypeSpec).Type.(*ast.StructType); isStruct {
				documented[typ.Name] = typ
			}
		}
		require.Len(t, documented, len(types))
		packageDoc := docsOf(t, dir).Doc
		for _, typ := range types {
			name, _, _ := strings.Cut(typ.Name(), "[")
			docs := documented[name]
			for i := range reflect.PointerTo(typ).NumMethod() {
				method := reflect.PointerTo(typ).Method(i).Name
				if at := slices.IndexFunc(docs.Methods, func(f *doc.Func) bool { return f.Name == method }); at >= 0 {
					require.NotEmpty(t, docs.Methods[at].Doc, "%s.%s", name, method)
				} else {
					require.Contains(t, docs.Doc+packageDoc, method, name)
				}
			}
		}
	}
}

// Encoding is documented once, in the package documentation. Its methods must not crowd out the
// others in the reference.
func TestDocsListFewEncodingMethods(t *testing.T) {
	isEncoding := regexp.MustCompile(`^(Marshal|Unmarshal|Gob|IsZero$|String$)`)
	var listed []string
	for _, typ := range docsOf(t, ".").Types {
		for _, method := range typ.Methods {
			if isEncoding.MatchString(method.Name) {
				listed = append(listed, typ.Name+"."+method.Name)
			}
		}
	}
	require.LessOrEqual(t, len(listed), 40, "%v", listed)
}

// This is the list in the Encoding section of the package documentation.
func TestEveryTypeHasItsEncodingMethods(t *testing.T) {
	const common = "IsZero MarshalBinary MarshalText UnmarshalBinary UnmarshalJSON UnmarshalMapstructure " +
		"UnmarshalText UnmarshalTOML UnmarshalXML UnmarshalYAML "
	const ofSampler = "MarshalJSON MarshalYAML String"
	further := map[string]string{
		"Map[int]":       "GobDecode GobEncode MarshalJSON MarshalXML MarshalYAML String",
		"Reservoir[int]": "GobDecode GobEncode MarshalJSON MarshalXML MarshalYAML",
		"Source":         "MarshalJSON",
		"Chooser[int]":   " ",
	}
	for _, typ := range structs["."] {
		for _, name := range strings.Fields(common + cmp.Or(further[typ.Name()], ofSampler)) {
			_, ok := reflect.PointerTo(typ).MethodByName(name)
			require.True(t, ok, "%v has no %s", typ, name)

			// A value that is held in a Go map can only be saved by methods with value receivers.
			_, ok = typ.MethodByName(name)
			require.True(t, ok || strings.HasPrefix(name, "Unmarshal") || name == "GobDecode", "%v.%s", typ, name)
		}
	}
}

func TestMethodsOfATypeShareOneReceiverName(t *testing.T) {
	for dir := range structs {
		for _, typ := range docsOf(t, dir).Types {
			receivers := map[string]bool{}
			for _, method := range typ.Methods {
				receivers[method.Decl.Recv.List[0].Names[0].Name+" "+strings.TrimPrefix(method.Recv, "*")] = true
			}
			require.LessOrEqual(t, len(receivers), 1, "%v", receivers)
		}
	}
}

// A link that does not resolve keeps its brackets in the rendered text.
func TestDocLinksResolve(t *testing.T) {
	for dir := range structs {
		docs := docsOf(t, dir)
		text := docs.Doc
		addAll := func(funcs []*doc.Func) {
			for _, f := range funcs {
				text += "\n" + f.Doc
			}
		}
		addAll(docs.Funcs)
		for _, typ := range docs.Types {
			text += "\n" + typ.Doc
			addAll(typ.Funcs)
			addAll(typ.Methods)
		}
		// Older versions of go/doc do not resolve a link to a method of an interface.
		sampler := reflect.TypeFor[weighted.Sampler]()
		for i := range sampler.NumMethod() {
			text = strings.ReplaceAll(text, "[Sampler."+sampler.Method(i).Name+"]", "")
		}
		require.Empty(t, regexp.MustCompile(`\s\[\*?[A-Za-z][\w./]+\]`).FindAllString(string(docs.Text(text)), -1))
	}
}

func TestVetReportsEveryCopy(t *testing.T) {
	samplertest.SkipUnlessLongRun(t)
	samplertest.SkipUnlessGoCommandWorks(t)
	report, _ := exec.Command("go", "vet", "-copylocks", "testdata/copies/copies.go").CombinedOutput()
	for _, typ := range slices.Concat(structs["."], structs["baseline"]) {
		// Two types are safe to copy: a Source shares no memory, and a Chooser is immutable.
		if name := typ.String(); name != "weighted.Source" && name != "weighted.Chooser[int]" {
			require.Regexp(t, `passes lock by value: \S*`+regexp.QuoteMeta(name)+" contains", string(report))
		}
	}
}
