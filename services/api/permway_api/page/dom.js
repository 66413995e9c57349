// Builds elements. Text always goes in as text, never as markup.

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const button = (text, onclick, more = {}) => make("button", { type: "button", onclick, ...more }, text);

// Each choice is a value, its text, and optionally the name of its group.
export function select(choices, current, onchange, more = {}) {
  const element = make("select", { ...more, onchange: () => onchange(element.value) });
  let group;
  for (const [value, text, groupName] of choices) {
    if (groupName && group?.label !== groupName) element.append((group = make("optgroup", { label: groupName })));
    (groupName ? group : element).append(make("option", { value, selected: value === current }, text));
  }
  return element;
}

export const alertBox = (...children) => make("div", { class: "problem", role: "alert" }, ...children);

// Draws again without losing the keyboard's place.
export function keepingFocus(draw) {
  const id = document.activeElement?.id;
  draw();
  if (id) document.getElementById(id)?.focus();
}
