// Balancer is a small HTTP load balancer that chooses a backend at random, by weight, for each
// request. The code to read is in balancer.go. It shows how to:
//
//   - sample without a lock, from a snapshot made by Map.Chooser;
//   - retry on a different backend with Map.SampleIf;
//   - lower the weight of a backend that fails, and restore it when the backend recovers.
//
// The proxy is meant for short requests and responses, whose bodies it holds in memory. A
// production proxy would add streaming and WebSocket upgrades, active health checks (here, a client
// that keeps requesting something too slow lowers the weights), latency scoring, a limit on the
// overall rate of retries, connection limits, TLS and metrics.
//
// This file is a demonstration. It starts one backend on the loopback interface for each weight,
// and sends requests in three phases: with all backends healthy, with the first backend failing,
// and after that backend has recovered.
package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

// maxBackends limits the number of servers that the demonstration starts.
const maxBackends = 100

// The phases of the demonstration.
const (
	healthy = iota
	firstFails
	recovered
	numPhases
)

//go:embed weights.json
var defaultWeights []byte

func main() {
	path := flag.String("weights", "", fmt.Sprintf(
		"JSON `file` with the weight of each backend (default %s)", bytes.TrimSpace(defaultWeights)))
	cli.Example{
		Name:        "balancer",
		Summary:     "Balances HTTP requests by weight while the first backend fails and then recovers.",
		SizeFlag:    "requests",
		SizeUsage:   "number of requests in each of the three phases",
		DefaultSize: 4000,
		MinSize:     1,
		Run: func(out *strings.Builder, seed uint64, requests int) error {
			return run(out, *path, seed, requests)
		},
	}.Main()
}

func run(out *strings.Builder, path string, seed uint64, requests int) error {
	weights, err := loadWeights(path)
	if err != nil {
		return err
	}
	servers, err := simulate(weights, seed, requests)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "Percentage of the requests that reached each backend, including retries:")
	fmt.Fprintln(out, "backend        weight   healthy  first fails    recovered")
	for _, s := range servers {
		fmt.Fprintf(out, "%-12s %8.4g %9.1f %12.1f %12.1f\n", s.name, s.weight,
			s.percent[healthy], s.percent[firstFails], s.percent[recovered])
	}
	return nil
}

// loadWeights reads a JSON object that maps the name of each backend to its weight.
// If path is empty, it returns the default weights.
func loadWeights(path string) (weights *weighted.Map[string], err error) {
	data := defaultWeights
	if path != "" {
		if data, err = os.ReadFile(path); err != nil {
			return nil, err
		}
	}
	if !utf8.Valid(data) || bytes.Contains(data, []byte{0}) {
		return nil, fmt.Errorf("%s is not UTF-8 text; save it as UTF-8", path)
	}
	data = bytes.TrimPrefix(data, []byte("\uFEFF")) // Some editors add a byte order mark.
	weights = new(weighted.Map[string])
	if err := json.Unmarshal(data, weights); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if weights.Total() == 0 {
		return nil, fmt.Errorf("%s: %w", path, weighted.ErrNoWeight)
	}
	if weights.Len() > maxBackends {
		return nil, fmt.Errorf("%s has %d backends; the limit is %d", path, weights.Len(), maxBackends)
	}
	return weights, nil
}

// A server plays the part of a backend, and counts the requests that reach it.
type server struct {
	name     string
	weight   float64
	failing  atomic.Bool
	received atomic.Int64       // in the current phase
	percent  [numPhases]float64 // received, as a percentage of the client's requests
}

func (s *server) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	s.received.Add(1)
	if s.failing.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
}

// simulate sends the given number of requests in each phase, and returns the servers.
func simulate(weights *weighted.Map[string], seed uint64, requests int) ([]*server, error) {
	var servers []*server
	var backends []*backend
	for name, weight := range weights.All() {
		s := &server{name: name, weight: weight}
		running := httptest.NewServer(s)
		defer running.Close()
		address := &url.URL{Scheme: "http", Host: running.Listener.Addr().String()}
		servers = append(servers, s)
		backends = append(backends, &backend{url: address, weight: weight})
	}
	b, err := newBalancer(backends)
	if err != nil {
		return nil, err
	}
	defer b.transport.CloseIdleConnections()

	// A seeded source makes the run repeatable. It is safe only because the loop below calls the
	// balancer from one goroutine. To serve real clients, leave b.src nil, and use b as the Handler
	// of an http.Server.
	b.src = weighted.NewSource(seed)
	for phase := range numPhases {
		servers[0].failing.Store(phase == firstFails)
		for range requests {
			b.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil))
		}
		for _, s := range servers {
			s.percent[phase] = 100 * float64(s.received.Swap(0)) / float64(requests)
		}
	}
	return servers, nil
}
