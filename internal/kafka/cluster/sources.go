package cluster

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"

	"lineabase/internal/event"
)

// Source returns how a topic of --inputs is read, or nil if it is not one.
func (c *Client) Source(topic string) *event.Source {
	for _, source := range c.sources {
		if source.Topic == topic {
			return source
		}
	}
	return nil
}

func (c *Client) loadSources() error {
	if c.config.InputsFile == "" {
		return nil
	}
	text, err := os.ReadFile(c.config.InputsFile)
	if err != nil {
		return err
	}
	type input struct {
		event.Source `yaml:",inline"`
		KindName     string `yaml:"kind"`
	}
	type inputs struct {
		Inputs []input `yaml:"inputs"`
	}
	var file inputs
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&file); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if len(file.Inputs) == 0 || !errors.Is(decoder.Decode(new(any)), io.EOF) {
		return errors.New(`want one YAML document, with a list of topics under "inputs"`)
	}
	for i, in := range file.Inputs {
		switch err = in.Prepare(in.KindName); {
		case c.Source(in.Topic) != nil:
			err = errors.New("the topic is listed twice")
		case slices.Contains(c.Topics(), in.Topic):
			err = errors.New("the topic is one of lineabase's own, whose fields and units are fixed")
		}
		if err != nil {
			return fmt.Errorf("input %d (%s): %w", i+1, in.Topic, err)
		}
		c.sources = append(c.sources, &in.Source)
	}
	return nil
}
