package store_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

func TestListRoundTrip(t *testing.T) {
	var fromJSON, fromPointers store.Store
	eachState(t, func(m model, s *store.Store) {
		require.NoError(t, fromJSON.LoadJSON(s.JSON()))
		requireModel(t, m, &fromJSON)
		require.NoError(t, fromPointers.LoadSlice(reflect.ValueOf(s.Pointers())))
		requireModel(t, m, &fromPointers)
	})
}

func TestLoadingValidAndInvalidLists(t *testing.T) {
	var s store.Store
	require.NoError(t, s.LoadSlice(reflect.ValueOf([]codec.Decoded{int64(2), 0.5})))
	require.Equal(t, "[2 0.5]", s.String())
	require.NoError(t, s.LoadJSON([]byte(" [ 1e0 , null,-0,null ]\n")))
	for document, message := range map[string]string{
		"[1,-1]": "-1 at index 1", "[1e999]": "+Inf at index 0", `[1,"2,3"]`: "a string at index 1", "{}": "an object", "[1,": "unexpected end",
	} {
		require.ErrorContains(t, s.LoadJSON([]byte(document)), message)
	}
	require.ErrorContains(t, s.LoadSlice(reflect.ValueOf([]codec.Decoded{"2"})), "a string at index 0")
	require.Equal(t, "[1 <nil> 0]", s.String())
}
