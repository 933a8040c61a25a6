package encodingtest

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// Conformance runs the checks that every supported encoder must pass.
func Conformance(t *testing.T, e Encoder) {
	t.Run("EveryType", e.testEveryType)
	t.Run("CheckpointResumesTheRun", e.testCheckpoint)
	t.Run("LoadedReservoirEqualsTheOriginal", e.testReservoir)
	t.Run("ReservoirItemTypes", e.testReservoirItemTypes)
	t.Run("LoadingAMapDuringIteration", e.testLoadingDuringIteration)
	t.Run("ChooserIsNeitherSavedNorLoaded", e.testChooser)
}

func (e Encoder) testEveryType(t *testing.T) {
	for _, test := range []func(*testing.T, Encoder, ...string){
		testType[weighted.AliasTable],
		testType[weighted.ProposalArray],
		testType[weighted.DynamicProposalArray],
		testType[weighted.ProposalArrayStar],
		testType[weighted.LogCascade],
		testType[weighted.BinaryTree],
	} {
		test(t, e, "[1,null,0.5]", "[]",
			"[null,0,5e-324,0.1,1e-7,9007199254740993,1e19,1e21,1.7976931348623157e308]")
	}
	unusualKeys := `{"":0,"1":1e19,"<&> \"'\n":5e-324,"null":2,"\uffff":3}`
	if e.NoNewlineInKeys {
		unusualKeys = strings.ReplaceAll(unusualKeys, `\n`, "")
	}
	testType[weighted.Map[string]](t, e, `{"a":1,"b":0.5}`, "{}", unusualKeys)
	testType[weighted.Map[int]](t, e, `{"-1":2,"9":1,"10":0}`)
	testType[weighted.Source](t, e, ToJSON(t, UsedSource()))
	testType[weighted.Reservoir[string]](t, e,
		ToJSON(t, UsedReservoir(t, 2, 100)), ToJSON(t, UsedReservoir(t, 5, 3)),
		ToJSON(t, UsedReservoir(t, 5, 0)), ToJSON(t, UsedReservoir(t, 0, 3)))
}

// testType tests values of type T, which are given as JSON documents.
func testType[T any](t *testing.T, e Encoder, documents ...string) {
	t.Run(reflect.TypeFor[T]().String(), func(t *testing.T) {
		for _, document := range documents {
			requireRoundTrip[T](t, e, document)
		}
		requireUnchanged[T](t, e, documents[0])
		requireFreshMemory[T](t, e, documents)
	})
}

// requireRoundTrip saves and loads a value in each way that a program may hold it.
func requireRoundTrip[T any](t *testing.T, e Encoder, document string) {
	value := FromJSON[T](t, document)
	document = ToJSON(t, &value)

	var byValue, byAddress Holder[T]
	e.Copy(t, Holder[T]{value}, &byValue)
	e.Copy(t, &Holder[T]{value}, &byAddress)
	var byPointer Holder[*T]
	e.Copy(t, Holder[*T]{&value}, &byPointer)
	var inSlice Holder[[]T]
	e.Copy(t, Holder[[]T]{[]T{value}}, &inSlice)
	var present optional[T]
	e.Copy(t, optional[T]{value}, &present)
	loaded := []*T{&byValue.Field, &byAddress.Field, byPointer.Field, &inSlice.Field[0], &present.Field}

	if !e.NoGoMaps {
		var inMap map[string]T
		e.Copy(t, map[string]T{"key": value}, &inMap)
		element := inMap["key"]
		loaded = append(loaded, &element)
	}
	if !e.OnlyStructs {
		alone := new(T)
		e.Copy(t, &value, alone)
		loaded = append(loaded, alone)
	}
	for _, got := range loaded {
		require.Equal(t, document, ToJSON(t, got))
	}

	var zero, absent optional[T]
	e.Copy(t, &zero, &absent)
	require.Equal(t, ToJSON(t, &zero.Field), ToJSON(t, &absent.Field))
}

// requireUnchanged checks that the empty document of earlier releases loads, that invalid documents
// fail, and that neither changes the value.
func requireUnchanged[T any](t *testing.T, e Encoder, document string) {
	value := Holder[T]{FromJSON[T](t, document)}
	before := ToJSON(t, &value)

	// A sampler has never been saved as {} in JSON. For a Map in JSON or YAML, {} means no keys.
	isSampler := document[0] == '['
	isMap := strings.HasPrefix(reflect.TypeFor[T]().Name(), "Map[")
	neverWroteEmpty := e.Name == "JSON" && (isSampler || isMap) || e.Name == "YAML" && isMap
	if e.Empty != "" && !neverWroteEmpty {
		require.NoError(t, e.Unmarshal([]byte(e.Empty), &value))
	}
	for _, invalid := range e.Invalid {
		require.Error(t, e.Unmarshal([]byte(invalid), &value), invalid)
	}
	require.Equal(t, before, ToJSON(t, &value))
}

// requireFreshMemory checks that loading into a shallow copy leaves the original intact.
func requireFreshMemory[T any](t *testing.T, e Encoder, documents []string) {
	for _, document := range documents {
		original := FromJSON[T](t, document)
		before := ToJSON(t, &original)
		for _, other := range documents {
			shallow := original
			e.Copy(t, Holder[T]{FromJSON[T](t, other)}, &Holder[*T]{&shallow})
			require.Equal(t, before, ToJSON(t, &original))
		}
	}
}

// testReservoir checks that a loaded Reservoir equals the original. A constant source causes ties
// between items, so their order depends on the layout of the heap.
func (e Encoder) testReservoir(t *testing.T) {
	streams := append([][]float64{
		{4, 3, 2, 1, 1, 2},
		{1e300, 1e-300, 3e-300},
		{5e-324, 1e-323, 0, 1.5e-323},
		{math.MaxFloat64, 5e-324, math.MaxFloat64 / 3, 1e-323},
		{math.MaxFloat64, 5e-324},
		samplertest.Repeat(1, 9),
	}, samplertest.DistinctTestWeights...)
	for _, weights := range streams {
		for _, src := range []samplertest.ConstantSource{0, 1 << 63, math.MaxUint64} {
			r := weighted.NewReservoir[int](4)
			for i, w := range weights {
				_, err := r.Add(src, i, w)
				require.NoError(t, err)
			}
			loaded := Holder[*weighted.Reservoir[int]]{weighted.NewReservoir[int](1)}
			e.Copy(t, Holder[*weighted.Reservoir[int]]{r}, &loaded)
			require.Equal(t, r, loaded.Field)
		}
	}

	var loaded Holder[*weighted.Reservoir[string]]
	e.Copy(t, Holder[*weighted.Reservoir[string]]{UsedReservoir(t, 2, 100)}, &loaded)
	want := UsedReservoir(t, 2, 60)
	require.NoError(t, want.Merge(UsedReservoir(t, 2, 100)))
	got := UsedReservoir(t, 2, 60)
	require.NoError(t, got.Merge(loaded.Field))
	require.Equal(t, want, got)
}

func (e Encoder) testReservoirItemTypes(t *testing.T) {
	pointers := weighted.NewReservoir[*int](1)
	_, _ = pointers.Add(nil, new(int), 1)
	var loaded Holder[*weighted.Reservoir[*int]]
	e.Copy(t, Holder[*weighted.Reservoir[*int]]{pointers}, &loaded)
	require.Equal(t, pointers.Items(), loaded.Field.Items())

	if !e.PanicsOnChannel {
		channels := weighted.NewReservoir[chan int](1)
		_, _ = channels.Add(nil, make(chan int), 1)
		_, err := e.Marshal(Holder[*weighted.Reservoir[chan int]]{channels})
		require.ErrorContains(t, err, "chan int")
	}
}

// testLoadingDuringIteration loads a Map inside a loop over it. The loop must then see the new keys
// at the positions that it has not reached yet.
func (e Encoder) testLoadingDuringIteration(t *testing.T) {
	for document, want := range map[string]string{`{"x":9}`: "a1", `{"w":6,"x":7,"y":8,"z":9}`: "a1x7y8z9"} {
		holder := FromJSON[*Holder[weighted.Map[string]]](t, `{"Field":{"a":1,"b":2,"c":3}}`)
		seen := ""
		for key, weight := range holder.Field.All() {
			if seen == "" {
				e.Copy(t, Holder[*weighted.Map[string]]{FromJSON[*weighted.Map[string]](t, document)}, holder)
			}
			seen += fmt.Sprint(key, weight)
		}
		require.Equal(t, want, seen)
	}
}

func (e Encoder) testChooser(t *testing.T) {
	type chooser = weighted.Chooser[int]
	c, err := weighted.NewChooser([]int{0, 1}, []int{0, 1})
	require.NoError(t, err)
	for _, value := range []any{Holder[*chooser]{c}, Holder[chooser]{*c}, optional[chooser]{*c}} {
		_, err := e.Marshal(value)
		require.ErrorContains(t, err, "NewChooser")
	}
	loaded := Holder[chooser]{*c}
	for _, invalid := range e.Invalid {
		err := e.Unmarshal([]byte(invalid), &loaded)
		require.Error(t, err)
		if e.Empty != "" { // the other packages reject some documents before they call a method
			require.ErrorContains(t, err, "NewChooser")
		}
	}
	if e.Empty != "" {
		require.NoError(t, e.Unmarshal([]byte(e.Empty), &loaded))
	}
	e.Copy(t, Holder[chooser]{}, &loaded)
	require.Equal(t, *c, loaded.Field)
}

// RequireImpossibleReservoirsFail checks that loading a state that no Reservoir can reach fails
// with ErrCorrupt and changes nothing. The encoder must accept JSON documents.
func RequireImpossibleReservoirsFail(t *testing.T, e Encoder) {
	const valid = `{"version":1,"k":2,"added":5,"unspent":"7","times":["20","10"],"items":["b","a"]}`
	r := FromJSON[*weighted.Reservoir[string]](t, valid)
	require.Equal(t, []string{"a", "b"}, r.Items())
	for _, c := range []struct{ good, bad, message string }{
		{`"version":1`, `"version":2`, "newer version"},
		{`"version":1,`, "", "no version"},
		{`"k":2`, `"k":-1`, "a k of -1"},
		{`"k":2`, `"k":1`, "a k of 1"},
		{`"k":2`, `"k":3`, "7 unspent"},
		{`"k":2`, `"k":1e30`, "damaged"},
		{`"added":5`, `"added":-5`, "count of -5"},
		{`"added":5`, `"added":9223372036854775807`, "count of 9"},
		{`"7"`, `"-7"`, "-7 unspent"},
		{`"7"`, `"4611686018427387904"`, "904 unspent"},
		{`"20",`, "", "1 times, and 2 items"},
		{`"20"`, `"9"`, "time of 10 at index 1"},
		{`"20"`, `"2600000000000000000"`, "at index 0"},
		{`"10"`, `"-2400000000000000000"`, "at index 1"},
		{`"10"`, `"ten"`, "damaged"},
		{`"b"`, "1", "not of type string"},
	} {
		if e.Name == "YAML" && c.bad == "1" { // YAML accepts any scalar as a string
			continue
		}
		err := e.Unmarshal([]byte(strings.Replace(valid, c.good, c.bad, 1)), r)
		require.ErrorIs(t, err, weighted.ErrCorrupt, c.bad)
		require.ErrorContains(t, err, c.message)
	}
	require.Equal(t, valid, ToJSON(t, r))
}
