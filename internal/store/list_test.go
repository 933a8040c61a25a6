package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted/internal/codec"
	"github.com/weighted/weighted/internal/store"
)

func TestAListRestoresEveryState(t *testing.T) {
	var fromJSON, fromPointers store.Store
	eachState(t, func(m model, l *store.Store) {
		require.NoError(t, fromJSON.LoadJSON(l.JSON()))
		requireModel(t, m, &fromJSON)
		require.NoError(t, fromPointers.LoadPointers(l.Pointers()))
		requireModel(t, m, &fromPointers)
	})
}

func TestListsThatAreWrittenByHand(t *testing.T) {
	var l store.Store
	require.NoError(t, l.LoadTOML([]codec.Decoded{int64(2), 0.5}))
	require.Equal(t, "[2 0.5]", l.String())
	require.NoError(t, l.LoadJSON([]byte(" [ 1e0 , null,-0,null ]\n")))
	for document, message := range map[string]string{
		"[1,-1]": "-1 at index 1", "[1e999]": "+Inf at index 0", `[1,"2,3"]`: "a string at index 1", "{}": "an object", "[1,": "unexpected end",
	} {
		require.ErrorContains(t, l.LoadJSON([]byte(document)), message)
	}
	require.ErrorContains(t, l.LoadTOML([]codec.Decoded{"2"}), "a string at index 0")
	require.Equal(t, "[1 <nil> 0]", l.String())
}
