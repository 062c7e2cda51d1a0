package node

import (
	"maps"
	"slices"
	"sync"
)

// standingWarnings is what an operator should mend, by subject.
type standingWarnings struct {
	mu        sync.Mutex
	bySubject map[string][]string
}

// warn replaces the warnings about a subject, and logs those that are new. With no text it clears them.
func (n *Node) warn(subject string, texts ...string) {
	w := &n.standing
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, text := range texts {
		if !slices.Contains(w.bySubject[subject], text) {
			n.log.Warn(text)
		}
	}
	if w.bySubject == nil {
		w.bySubject = map[string][]string{}
	}
	w.bySubject[subject] = texts
}

// warnings returns the warnings that hold now, in a stable order. It is never nil.
func (n *Node) warnings() []string {
	w := &n.standing
	w.mu.Lock()
	defer w.mu.Unlock()
	texts := []string{}
	for _, subject := range slices.Sorted(maps.Keys(w.bySubject)) {
		texts = append(texts, w.bySubject[subject]...)
	}
	return texts
}
