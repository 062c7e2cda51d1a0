// Builds elements, and updates the page in place. Strings only ever become text
// nodes or attribute values, so nothing that a user wrote is parsed as markup.

function build(element, properties, children) {
  element.handlers = {};
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (typeof value === 'function') element[name] = element.handlers[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => [children].flat(Infinity)
  .filter((child) => child || child === 0)
  .map((child) => (child instanceof Node ? child : document.createTextNode(child)));

/** An HTML element. The tag may carry classes: 'p.note.wide'. */
export function h(tag, properties, ...children) {
  const [name, ...classes] = tag.split('.');
  return build(document.createElement(name), { class: classes.join(' ') || null, ...properties }, children);
}

/** An SVG element. */
export function s(tag, properties, ...children) {
  const [name, ...classes] = tag.split('.');
  return build(document.createElementNS('http://www.w3.org/2000/svg', name), { class: classes.join(' ') || null, ...properties }, children);
}

const keyOf = (node) => node.dataset?.key ?? '';
const alike = (a, b) => a.nodeName === b.nodeName && keyOf(a) === keyOf(b);

/**
 * Makes parent's children equal to the given ones, keeping the nodes that can stay,
 * and with them the focus, the scroll, open details and what is being typed.
 * A node that stays is never moved, since moving it would take its focus.
 */
export function update(parent, children) {
  let old = parent.firstChild;
  const dropUntil = (stop) => {
    while (old !== stop) {
      const next = old.nextSibling;
      old.remove();
      old = next;
    }
  };
  for (const fresh of nodes(children)) {
    let match = old;
    while (keyOf(fresh) && match && !alike(match, fresh)) match = match.nextSibling;
    if (match && alike(match, fresh)) {
      dropUntil(match);
      old = match.nextSibling;
      patch(match, fresh);
    } else {
      parent.insertBefore(fresh, old);
    }
  }
  dropUntil(null);
}

function patch(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  const value = fresh.value;
  const controlled = (old.nodeName === 'SELECT' && fresh.onchange) || fresh.hasAttribute('value'); // a form's other fields keep their drafts
  for (const name of old.getAttributeNames()) {
    if (name !== 'open' && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value: text } of fresh.attributes) {
    if (old.getAttribute(name) !== text) old.setAttribute(name, text);
  }
  for (const name of Object.keys({ ...old.handlers, ...fresh.handlers })) old[name] = fresh.handlers[name] ?? null;
  old.handlers = fresh.handlers;
  if (!fresh.draw) update(old, [...fresh.childNodes]); // a chart is drawn later, once its width is known
  if (controlled && old !== document.activeElement && old.value !== value) old.value = value;
}
