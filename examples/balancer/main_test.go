package main

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// How slow an answer is depends on the machine, so this asks only what holds on any.
func TestAFailingBackendLosesItsShare(t *testing.T) {
	configured, err := load("")
	require.NoError(t, err)
	rows, err := simulate(configured, 1, samplertest.Effort(400, 1000))
	require.NoError(t, err)
	var sums [2]float64
	for _, r := range rows {
		require.Positive(t, r.shares[0])
		sums[0], sums[1] = sums[0]+r.shares[0], sums[1]+r.shares[1]
	}
	require.InDeltaSlice(t, []float64{1, 1}, sums[:], 1e-9)
	require.Equal(t, "fails", rows[1].trouble)
	require.Less(t, rows[1].shares[1], rows[1].shares[0])
}

func TestWeightsFollowTheAnswers(t *testing.T) {
	configured, err := load("")
	require.NoError(t, err)
	b := newBalancer(configured, nil, nil, 1)
	answer := func(alpha time.Duration, betaFails bool) map[string]float64 {
		for range 200 {
			b.recordAnswer("gamma", promptly)
			b.recordAnswer("alpha", alpha)
			if betaFails {
				b.recordFailure("beta")
			} else {
				b.recordAnswer("beta", 0)
			}
		}
		return maps.Collect(b.weights.All())
	}
	troubled := map[string]float64{"alpha": 0.76, "beta": 3 * minHealth, "gamma": 2, "delta": 1} // alpha has 0.1/0.53 of the usual speed
	require.InDeltaMapValues(t, troubled, answer(slowly, true), 0.01)
	require.InDeltaMapValues(t, maps.Collect(configured.All()), answer(0, false), 1e-6)
}

func TestNoWeightIsUnavailable(t *testing.T) {
	response := httptest.NewRecorder()
	newBalancer(new(weighted.Map[string]), nil, nil, 1).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/", nil))
	require.Equal(t, http.StatusServiceUnavailable, response.Code)
}

func TestWeightsFromAFile(t *testing.T) {
	loadText := func(text string) (*weighted.Map[string], error) {
		path := filepath.Join(t.TempDir(), "weights.json")
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return load(path)
	}
	configured, err := loadText("\uFEFF{\r\n  \"a\": 2\r\n}\r\n")
	require.NoError(t, err)
	require.Equal(t, map[string]float64{"a": 2}, maps.Collect(configured.All()))
	for text, cause := range map[string]string{
		"": "unexpected end", `{"a": -1}`: `-1 for key "a"`, `{"a": 0}`: "no weight", "null": "no weight", "[1]": "has an array", "\xff\xfe{\x00": "not UTF-8",
	} {
		_, err := loadText(text)
		require.ErrorContains(t, err, cause)
	}
}
