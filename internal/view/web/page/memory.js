// What the browser remembers between visits. Where storage is forbidden, it lasts until the page is closed.
const held = new Map();

export const remembered = {
  get(name) {
    try {
      return localStorage.getItem(`lineabase.${name}`) ?? held.get(name);
    } catch {
      return held.get(name);
    }
  },
  set(name, value) {
    try {
      if (value) localStorage.setItem(`lineabase.${name}`, value);
      else localStorage.removeItem(`lineabase.${name}`);
    } catch {
      held.set(name, value);
    }
  },
};
