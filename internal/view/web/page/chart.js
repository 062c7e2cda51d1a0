// What the charts share: a frame with an energy axis, marks, and legends.
import { h, s, update } from './dom.js';
import { number } from './words.js';

/** A place for a chart. draw(width) runs once the page is laid out, so text keeps its size on any screen. */
export const chart = (draw) => h('div.chart', { draw });

export function drawCharts(root) {
  const places = [...root.querySelectorAll('.chart')].map((place) => [place, place.clientWidth]);
  for (const [place, width] of places) {
    if (width > 0) update(place, place.draw(width));
  }
}

/** A step of 1, 2 or 5 times a power of ten that covers the range in six or fewer. */
function niceStep(range) {
  const power = 10 ** Math.floor(Math.log10(range / 6));
  return [1, 2, 5, 10].find((m) => m * power * 6 >= range) * power;
}

/** A frame whose axis runs from 0 past the largest of values, in slots of equal width. */
export function frame({ width, height, values, slots, label, bottom = 26 }) {
  const most = Math.max(0, ...values.filter((v) => v != null)) * 1.02 || 1;
  const step = niceStep(most);
  const ticks = Array.from({ length: Math.ceil(most / step) + 1 }, (_, i) => i * step);
  const text = (v) => number(v, Math.max(0, -Math.floor(Math.log10(step))));
  const f = { left: Math.max(34, 10 + 6.6 * text(ticks.at(-1)).length), right: width - 6, top: 24, floor: height - bottom };
  f.slot = (f.right - f.left) / slots;
  f.x = (i) => f.left + (i + 0.5) * f.slot;
  f.y = (v) => f.floor - (v / ticks.at(-1)) * (f.floor - f.top);
  /** Whether slot i gets a label, if each needs so many pixels. */
  f.labelled = (i, pixels) => i % Math.ceil(pixels / f.slot) === 0 && f.x(i) + pixels / 2.6 < width;
  f.label = (i, words, row = 0) => s('text.middle', { x: f.x(i), y: f.floor + 16 + 13 * row }, words);
  f.level = (kind, v) => s(`line.${kind}`, { x1: f.left, x2: f.right, y1: f.y(v), y2: f.y(v) });
  f.bar = (kind, i, v) => {
    const thickness = Math.min(36, f.slot * 0.72);
    return s(`rect.${kind}`, { x: f.x(i) - thickness / 2, width: thickness, y: f.y(v), height: f.floor - f.y(v) });
  };
  /** What shows a slot's figures under the pointer. */
  f.hover = (i, ...lines) => s('rect.hover', { x: f.x(i) - f.slot / 2, width: f.slot, y: f.top, height: f.floor - f.top },
    s('title', null, lines.flat().filter(Boolean).join('\n')));
  /** A line through [slot, value] points, broken where a slot is skipped. */
  f.line = (kind, points) => s(`path.${kind}`, {
    d: points.map(([i, v], n) => `${points[n - 1]?.[0] === i - 1 ? 'L' : 'M'}${f.x(i).toFixed(1)} ${f.y(v).toFixed(1)}h0`).join(''),
  });
  f.svg = (behind, ...content) => s('svg', { viewBox: `0 0 ${width} ${height}`, width, height, role: 'img', 'aria-label': label },
    behind,
    ticks.map((v) => [f.level(v === 0 ? 'axis' : 'grid', v), s('text.end', { x: f.left - 6, y: f.y(v) + 4 }, text(v))]),
    s('text.end', { x: f.left - 6, y: 10 }, 'kWh'),
    content);
  return f;
}

const shapes = {
  diamond: (r) => `m0 ${-r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`,
  cross: (r) => `m${-r * 0.7} ${-r * 0.7}l${r * 1.4} ${r * 1.4}m0 ${-r * 1.4}l${-r * 1.4} ${r * 1.4}`,
  triangle: (r) => `m0 ${-r}l${r} ${r * 1.7}h${-2 * r}z`,
  ring: (r) => `m${-r * 0.7} 0a${r * 0.7} ${r * 0.7} 0 1 0 ${r * 1.4} 0a${r * 0.7} ${r * 0.7} 0 1 0 ${-r * 1.4} 0`,
};

export const mark = (shape, x, y, radius = 5.5) => s(`path.mark.${shape}`, { d: `M${x} ${y}${shapes[shape](radius)}` });

export const swatch = {
  box: (kind) => s(`rect.${kind}`, { x: 6, y: 1, width: 14, height: 12 }),
  line: (kind) => s(`line.${kind}`, { x1: 0, x2: 26, y1: 7, y2: 7 }),
  mark: (shape) => mark(shape, 13, 7),
};

export const icon = (drawing) => s('svg.swatch', { viewBox: '0 0 26 14', width: 26, height: 14, 'aria-hidden': 'true' }, drawing);

/** Entries are [swatch, text]; a false one is left out. */
export const legend = (...entries) => h('ul.legend', null, entries.filter(Boolean).map(([drawing, text]) => h('li', null, icon(drawing), text)));
