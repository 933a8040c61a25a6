package main

import (
	"context"
	"errors"
	"io"
	"log"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
)

// A fixture is a seeded balancer with its backends and its log.
type fixture struct {
	*balancer
	backends []*backend
	log      strings.Builder
}

// start runs one test server for each handler. The first backend has weight 1, and each backend is
// a billion times as heavy as the next, so the balancer tries them in order.
func start(t *testing.T, handlers ...http.HandlerFunc) *fixture {
	f := new(fixture)
	for i, handler := range handlers {
		running := httptest.NewServer(handler)
		t.Cleanup(running.Close)
		address := &url.URL{Scheme: "http", Host: running.Listener.Addr().String()}
		f.backends = append(f.backends, &backend{url: address, weight: math.Pow(1e-9, float64(i))})
	}
	var err error
	f.balancer, err = newBalancer(f.backends)
	require.NoError(t, err)
	t.Cleanup(f.transport.CloseIdleConnections)
	f.src = weighted.NewSource(1)
	f.timeout = time.Hour
	f.proxy.ErrorLog = log.New(&f.log, "", 0)
	return f
}

func (f *fixture) serve(r *http.Request) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	f.ServeHTTP(response, r)
	return response
}

func (f *fixture) request(method, body string) *httptest.ResponseRecorder {
	return f.serve(httptest.NewRequest(method, "/", strings.NewReader(body)))
}

// firstWeight returns the current weight of the first backend.
func (f *fixture) firstWeight() float64 {
	weight, _ := f.weights.Weight(f.backends[0])
	return weight
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func echoBody(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }

func echoHeader(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Header.Get(name)) }
}

func disconnect(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func TestNewBalancerRejectsBadWeights(t *testing.T) {
	_, err := newBalancer(nil)
	require.ErrorIs(t, err, weighted.ErrNoWeight)
	_, err = newBalancer([]*backend{{weight: -1}})
	require.ErrorIs(t, err, weighted.ErrInvalidWeight)
}

func TestWeightHalvesOnFailureAndDoublesOnSuccess(t *testing.T) {
	f := start(t, echoBody)
	for i := 1; i <= 2*maxHalvings; i++ {
		require.NoError(t, f.record(f.backends[0], true))
		require.Equal(t, math.Ldexp(1, -min(i, maxHalvings)), f.firstWeight())
	}
	for i := 1; i <= 2*maxHalvings; i++ {
		require.NoError(t, f.record(f.backends[0], false))
		require.Equal(t, math.Ldexp(1, min(i-maxHalvings, 0)), f.firstWeight())
	}
}

func TestHealthyRequestTakesNoLock(t *testing.T) {
	f := start(t, echoBody)
	f.mu.Lock()
	defer f.mu.Unlock()
	require.Equal(t, "hello", f.request(http.MethodPost, "hello").Body.String())
}

// The backend never finishes, so the result does not depend on the speed of the machine.
func TestStalledResponseLowersWeight(t *testing.T) {
	f := start(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "the first half")
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	f.timeout = 50 * time.Millisecond
	require.Equal(t, http.StatusBadGateway, f.request(http.MethodGet, "").Code)
	require.Equal(t, 0.5, f.firstWeight())
}

func TestTruncatedResponseLowersWeight(t *testing.T) {
	f := start(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		_, _ = io.WriteString(w, "short")
	})
	require.Equal(t, http.StatusBadGateway, f.request(http.MethodGet, "").Code)
	require.Equal(t, 0.5, f.firstWeight())
	require.Contains(t, f.log.String(), "unexpected EOF")
}

func TestStatusThatClientCanProvokeKeepsWeight(t *testing.T) {
	for _, code := range []int{
		http.StatusNotFound,
		http.StatusInternalServerError,
		http.StatusNotImplemented,
		http.StatusHTTPVersionNotSupported,
	} {
		f := start(t, status(code))
		require.Equal(t, code, f.request("PURGE", "").Code)
		require.Equal(t, 1.0, f.firstWeight(), code)
	}
}

func TestCanceledRequestKeepsWeight(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f := start(t, func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	})
	f.serve(httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
	require.Equal(t, 1.0, f.firstWeight())
}

func TestBadUploadKeepsWeight(t *testing.T) {
	f := start(t, echoBody)
	for _, body := range []io.Reader{
		iotest.ErrReader(io.ErrUnexpectedEOF),
		strings.NewReader(strings.Repeat("x", maxBodySize+1)),
	} {
		response := f.serve(httptest.NewRequest(http.MethodPost, "/", body))
		require.Equal(t, http.StatusBadRequest, response.Code)
		require.Equal(t, 1.0, f.firstWeight())
	}
}

func TestOversizedResponseKeepsWeight(t *testing.T) {
	f := start(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write(make([]byte, maxBodySize+1))
	})
	require.Equal(t, http.StatusBadGateway, f.request(http.MethodGet, "").Code)
	require.Equal(t, 1.0, f.firstWeight())
}

func TestOnlySafeRequestsAreRetried(t *testing.T) {
	unavailable := status(http.StatusServiceUnavailable)
	works := status(http.StatusOK)
	for i, c := range []struct {
		method   string
		backends []http.HandlerFunc
		want     int
	}{
		{http.MethodGet, []http.HandlerFunc{disconnect, unavailable, works}, 200},
		{http.MethodGet, []http.HandlerFunc{status(http.StatusNotFound), works}, 404},
		{http.MethodGet, []http.HandlerFunc{disconnect, unavailable}, 503},
		{http.MethodGet, []http.HandlerFunc{unavailable, unavailable, disconnect, works}, 502},
		{http.MethodPost, []http.HandlerFunc{unavailable, works}, 503},
		{http.MethodPost, []http.HandlerFunc{disconnect, works}, 502},
	} {
		require.Equal(t, c.want, start(t, c.backends...).request(c.method, "").Code, "case %d", i)
	}
}

// The refusal is simulated. If the test closed a server, another process could take its port.
func TestRefusedPostIsRetriedAndLogged(t *testing.T) {
	f := start(t, echoBody, echoBody)
	f.transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if address == f.backends[0].url.Host {
			return nil, &net.OpError{Op: "dial", Net: network, Err: errors.New("connection refused")}
		}
		return new(net.Dialer).DialContext(ctx, network, address)
	}
	response := f.request(http.MethodPost, "hello")
	require.Equal(t, http.StatusOK, response.Code)
	require.Equal(t, "hello", response.Body.String())
	require.Equal(t, 0.5, f.firstWeight())
	require.Contains(t, f.log.String(), "connection refused")
}

func TestAcceptEncodingIsForwardedUnchanged(t *testing.T) {
	f := start(t, echoHeader("Accept-Encoding"))
	require.Empty(t, f.request(http.MethodGet, "").Body.String())

	r := httptest.NewRequest(http.MethodGet, "/", nil)
	r.Header.Set("Accept-Encoding", "br")
	require.Equal(t, "br", f.serve(r).Body.String())
}

func TestUpgradeIsNotForwarded(t *testing.T) {
	r := httptest.NewRequest(http.MethodGet, "/", nil)
	r.Header.Set("Connection", "Upgrade")
	r.Header.Set("Upgrade", "websocket")
	response := start(t, echoHeader("Upgrade")).serve(r)
	require.Equal(t, http.StatusOK, response.Code)
	require.Empty(t, response.Body.String())
}

// This test is mainly for the race detector. Every request succeeds, whatever the draws are.
func TestConcurrentRequests(t *testing.T) {
	f := start(t, status(http.StatusServiceUnavailable), status(http.StatusOK))
	f.src = nil
	proxy := httptest.NewServer(f.balancer)
	defer proxy.Close()
	var clients sync.WaitGroup
	for range 4 {
		clients.Add(1)
		go func() {
			defer clients.Done()
			for range 20 {
				response, err := proxy.Client().Get(proxy.URL)
				if err != nil {
					t.Error(err)
					return
				}
				_ = response.Body.Close()
				if response.StatusCode != http.StatusOK {
					t.Error(response.Status)
				}
			}
		}()
	}
	clients.Wait()
}
