package query

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// PeerPath is where a node answers its peers. The question's name follows it.
const PeerPath = "/v1/peer/"

const (
	peerDialTimeout = 2 * time.Second
	maxAnswerBytes  = 256 << 20
)

// newPeerClient uses no proxy and follows no redirect, so that the token goes to peers alone.
func newPeerClient() *http.Client {
	return &http.Client{
		Transport: &http.Transport{
			DialContext:         (&net.Dialer{Timeout: peerDialTimeout}).DialContext,
			TLSHandshakeTimeout: peerDialTimeout, MaxIdleConnsPerHost: 8, IdleConnTimeout: 30 * time.Second,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Answer answers a peer's question, for partitions that this node owns. It never asks another node.
func (s *Service) Answer(ctx context.Context, name string, parameters url.Values) (any, error) {
	q, ok := questions[name]
	if !ok {
		return nil, Fail(ErrInvalid, "unknown question %.40q; do the nodes run the same release?", name)
	}
	var partitions []int
	for text := range strings.SplitSeq(parameters.Get("partitions"), ",") {
		p, err := strconv.Atoi(text)
		if err != nil || slices.Contains(partitions, p) {
			return nil, Fail(ErrInvalid, "partitions: want different numbers, separated by commas")
		}
		partitions = append(partitions, p)
	}
	return q.forPeer(ctx, s, partitions, []byte(parameters.Get("arguments")))
}

func (s *Service) askPeer(ctx context.Context, peer, name string, partitions []int, arguments, answers any) error {
	unavailable := func(cause any) error {
		return Fail(ErrUnavailable, "the node at %s, which owns partitions %v, did not answer: %v", peer, partitions, cause)
	}
	text, err := json.Marshal(arguments)
	if err != nil {
		return err
	}
	numbers := make([]string, len(partitions))
	for i, p := range partitions {
		numbers[i] = strconv.Itoa(p)
	}
	parameters := url.Values{"partitions": {strings.Join(numbers, ",")}, "arguments": {string(text)}}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, peer+PeerPath+name+"?"+parameters.Encode(), nil)
	if err != nil {
		return unavailable(err)
	}
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	response, err := s.peers.Do(request)
	if err != nil {
		return unavailable(errors.Unwrap(err)) // without the long URL, which a *url.Error repeats
	}
	defer response.Body.Close()
	body := json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes))
	if response.StatusCode == http.StatusOK {
		if err := body.Decode(answers); err != nil {
			return unavailable(err)
		}
		return nil
	}
	var problem struct{ Error, Code string }
	switch err := body.Decode(&problem); {
	case err != nil:
		return unavailable(response.Status)
	case problem.Code == "not_found":
		return Fail(ErrNotFound, "%s", problem.Error)
	case problem.Code == "unauthorized":
		return unavailable("it refused this node's token; all nodes must share one")
	}
	return unavailable(problem.Error)
}
