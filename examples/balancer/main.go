// Balancer is an HTTP reverse proxy that draws a backend for each request, and lowers a
// backend's weight as it slows or fails. It retries a failed request on another backend where that
// is safe. balancer.go has the proxy and its locking.
//
// It starts its own backends on the loopback address, one for each weight in the JSON, and
// sends them requests. Then the first turns slow and the second starts to fail, and it
// sends as many again.
package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/examples/internal/cli"
)

const (
	clients     = 8
	maxBackends = 100
	slowly      = 10 * promptly
)

//go:embed weights.json
var builtIn []byte

func main() {
	path := flag.String("weights", "", "JSON `file` of the backends' weights (default "+string(bytes.TrimSpace(builtIn))+")")
	cli.Example{
		About:    "A reverse proxy: each backend's share of the requests, before and after one slows and one fails.",
		SizeFlag: "requests", SizeUsage: "requests before, and again after", Size: 4000, MinSize: 1,
		Run: func(out *strings.Builder, seed uint64, requests int) error {
			configured, err := load(*path)
			if err != nil {
				return err
			}
			rows, err := simulate(configured, seed, requests)
			if err == nil {
				report(out, rows)
			}
			return err
		},
	}.Main("balancer")
}

func load(path string) (configured *weighted.Map[string], err error) {
	data := builtIn
	if path != "" {
		data, err = os.ReadFile(path)
		if err != nil {
			return nil, err
		}
	}
	configured = new(weighted.Map[string])
	switch err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\uFEFF")), configured); {
	case !utf8.Valid(data) || bytes.Contains(data, []byte{0}):
		return nil, fmt.Errorf("%s is not UTF-8 text; save it as UTF-8", path)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case configured.Total() == 0:
		return nil, fmt.Errorf("%s: %w", path, weighted.ErrNoWeight)
	case configured.Len() > maxBackends:
		return nil, fmt.Errorf("%s has %d backends, and this example starts at most %d", path, configured.Len(), maxBackends)
	}
	return configured, nil
}

// A server is a backend. Its trouble starts when troubled is set.
type server struct {
	trouble  string
	troubled atomic.Bool
	served   atomic.Int64
}

func (s *server) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	s.served.Add(1)
	switch {
	case !s.troubled.Load():
	case s.trouble == "slows":
		time.Sleep(slowly)
	case s.trouble == "fails":
		w.WriteHeader(http.StatusInternalServerError)
	}
}

// A row is what became of one backend.
type row struct {
	name, trouble string
	weight        float64
	shares        [2]float64 // of the tries, before and after
}

func simulate(configured *weighted.Map[string], seed uint64, requests int) (rows []row, err error) {
	var servers []*server
	urls, troubles := map[string]*url.URL{}, map[int]string{0: "slows", 1: "fails"}
	for name, weight := range configured.All() {
		s := &server{trouble: troubles[len(servers)]}
		listening := httptest.NewServer(s)
		defer listening.Close()
		urls[name] = &url.URL{Scheme: "http", Host: listening.Listener.Addr().String()}
		servers, rows = append(servers, s), append(rows, row{name: name, trouble: s.trouble, weight: weight})
	}
	transport := &http.Transport{MaxIdleConnsPerHost: clients, ResponseHeaderTimeout: time.Minute}
	defer transport.CloseIdleConnections()
	proxy := httptest.NewServer(newBalancer(configured, urls, transport, seed))
	defer proxy.Close()

	for phase := range 2 {
		if err := send(&http.Client{Transport: transport}, proxy.URL, requests); err != nil {
			return nil, err
		}
		var tries int64
		for _, s := range servers {
			tries += s.served.Load()
		}
		for i, s := range servers {
			rows[i].shares[phase] = float64(s.served.Swap(0)) / float64(tries)
			s.troubled.Store(true)
		}
	}
	return rows, nil
}

// send makes the requests from several goroutines at once.
func send(client *http.Client, address string, requests int) error {
	var done sync.WaitGroup
	var sent atomic.Int64
	errs := make([]error, clients)
	for i := range errs {
		done.Add(1)
		go func() {
			defer done.Done()
			for errs[i] == nil && sent.Add(1) <= int64(requests) {
				errs[i] = get(client, address)
			}
		}()
	}
	done.Wait()
	return errors.Join(errs...)
}

func get(client *http.Client, address string) error {
	response, err := client.Get(address)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

func report(out *strings.Builder, rows []row) {
	fmt.Fprintf(out, "%-12s %8s %8s %8s\n", "backend", "weight", "before", "after")
	for _, r := range rows {
		line := fmt.Sprintf("%-12s %8.4g %7.1f%% %7.1f%%  %s", r.name, r.weight, 100*r.shares[0], 100*r.shares[1], r.trouble)
		fmt.Fprintln(out, strings.TrimRight(line, " "))
	}
}
