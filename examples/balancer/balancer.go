package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weighted/weighted"
)

const (
	maxHalvings = 6       // A backend keeps at least 1/64 of its weight, so that it can recover.
	maxTries    = 3       // One bad request must not reach every backend.
	maxBodySize = 1 << 20 // Request and response bodies are held in memory.
)

// A backend is a server to which the balancer forwards requests.
type backend struct {
	url      *url.URL     // Only the scheme and the host are used.
	weight   float64      // the weight while the backend is healthy
	halvings atomic.Int32 // how many times the weight is halved; written under balancer.mu
}

// A balancer is a reverse proxy that sends each request to a backend chosen at random by weight.
//
// Every request reads the weights, but they change only while a backend is failing or recovering.
// So requests sample from an immutable snapshot, without a lock, and each update publishes a new
// snapshot.
type balancer struct {
	proxy     httputil.ReverseProxy
	transport http.Transport
	timeout   time.Duration // for one try, from dialing to the last byte of the response
	src       rand.Source   // must be nil (the global generator) if requests are concurrent

	snapshot atomic.Pointer[weighted.Chooser[*backend]]

	mu      sync.Mutex
	weights weighted.Map[*backend] // the current weights; guarded by mu
}

// newBalancer fails if a weight is invalid or if no weight is positive.
func newBalancer(backends []*backend) (*balancer, error) {
	// Keep the timeout shorter than the clients' timeouts. If a client gives up first, a stalled
	// backend keeps its weight.
	b := &balancer{timeout: 10 * time.Second}
	b.transport.MaxIdleConnsPerHost = 100 // with the default of 2, a busy proxy keeps reconnecting
	b.transport.IdleConnTimeout = 90 * time.Second
	b.transport.DisableCompression = true // Otherwise the transport adds "Accept-Encoding: gzip".
	b.proxy.Transport = b
	b.proxy.ErrorLog = log.Default()
	b.proxy.Rewrite = func(r *httputil.ProxyRequest) {
		r.SetXForwarded()
		r.Out.Header.Del("Connection") // Upgrades, such as WebSocket, are not supported.
		r.Out.Header.Del("Upgrade")
	}
	for _, target := range backends {
		if err := b.weights.Set(target, target.weight); err != nil {
			return nil, err
		}
	}
	if err := b.publish(); err != nil {
		return nil, err
	}
	return b, nil
}

// publish replaces the snapshot. Once the balancer is in use, the caller must hold b.mu.
func (b *balancer) publish() error {
	snapshot, err := b.weights.Chooser()
	if err != nil {
		return err
	}
	b.snapshot.Store(snapshot)
	return nil
}

// record halves the weight of a backend after a failure, and doubles it again after a success.
func (b *balancer) record(target *backend, failed bool) error {
	if !failed && target.halvings.Load() == 0 {
		return nil // The usual case takes no lock.
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	halvings := max(target.halvings.Load()-1, 0)
	if failed {
		halvings = min(target.halvings.Load()+1, maxHalvings)
	}
	target.halvings.Store(halvings)
	if err := b.weights.Set(target, math.Ldexp(target.weight, -int(halvings))); err != nil {
		return err
	}
	return b.publish()
}

// pickOther chooses a backend for a retry. Drawing from the snapshot until the result is an untried
// backend could take very long if the tried backends have most of the weight. The cost of SampleIf
// does not depend on their weight.
func (b *balancer) pickOther(tried []*backend) (*backend, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.weights.SampleIf(b.src, func(c *backend) bool { return !slices.Contains(tried, c) })
}

// ServeHTTP reads the whole request body before it forwards the request. A retry can then send the
// body again, and a slow or broken upload does not count against a backend.
func (b *balancer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodySize))
	if err != nil {
		http.Error(w, "the request body is incomplete or too large", http.StatusBadRequest)
		return
	}
	r = r.Clone(r.Context())
	r.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
	b.proxy.ServeHTTP(w, r)
}

// RoundTrip is called by b.proxy. It sends the request to a backend, and retries on other backends
// if that is safe. It returns the result of the last try.
func (b *balancer) RoundTrip(r *http.Request) (*http.Response, error) {
	target := b.snapshot.Load().Sample(b.src)
	for tried := []*backend{target}; ; tried = append(tried, target) {
		response, err := b.send(target, r)
		if r.Context().Err() != nil || errors.As(err, new(*http.MaxBytesError)) {
			return response, err // The client left or the response is too large. Keep the weight.
		}
		// Clients can provoke other statuses, such as 500 and 501, from a healthy backend.
		failed := err != nil || response.StatusCode == http.StatusServiceUnavailable
		if err := b.record(target, failed); err != nil {
			b.proxy.ErrorLog.Printf("updating the weights: %v", err)
		}
		if !failed || !canRetry(r, err) || len(tried) == maxTries {
			return response, err
		}
		next, ok := b.pickOther(tried)
		if !ok {
			return response, err
		}
		if err != nil { // b.proxy logs only the error of the last try.
			b.proxy.ErrorLog.Printf("retrying: %v", err)
		}
		target = next
	}
}

// canRetry reports whether the request is read-only, or err shows that it was never sent.
func canRetry(r *http.Request, err error) bool {
	var netErr *net.OpError
	neverSent := errors.As(err, &netErr) && netErr.Op == "dial"
	return neverSent || r.Method == http.MethodGet || r.Method == http.MethodHead
}

// send makes one try. It reads the whole response, so a backend that stalls or disconnects in the
// middle of the body causes an error here. The returned body is in memory and need not be closed.
func (b *balancer) send(target *backend, r *http.Request) (response *http.Response, err error) {
	ctx, cancel := context.WithTimeout(r.Context(), b.timeout)
	defer cancel()
	r = r.Clone(ctx)
	r.URL.Scheme = target.url.Scheme
	r.URL.Host = target.url.Host
	if r.Body != nil {
		if r.Body, err = r.GetBody(); err != nil {
			return nil, err
		}
	}
	if response, err = b.transport.RoundTrip(r); err != nil {
		return nil, fmt.Errorf("sending to %s: %w", target.url.Host, err)
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxBodySize))
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return nil, fmt.Errorf("reading from %s: %w", target.url.Host, err)
	}
	response.Body = io.NopCloser(bytes.NewReader(body))
	return response, nil
}
