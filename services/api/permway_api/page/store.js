// What is too large for a tab's own storage: files, long forms and earlier forms. Each lies under a key of its own.

const KEPT_FOR = 7 * 86_400_000; // milliseconds, unless this tab still uses it
const SHELF = "files"; // as browsers already have it, whatever it holds

const inMemory = new Map(); // stands in where the browser keeps nothing
const database = new Promise((resolve, reject) => {
  const opening = indexedDB.open("permway");
  opening.onupgradeneeded = () => opening.result.createObjectStore(SHELF);
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = reject;
}).catch(() => undefined);

async function ask(mode, act) {
  const opened = await database;
  return new Promise((resolve, reject) => {
    const transaction = opened.transaction(SHELF, mode);
    const asked = act(transaction.objectStore(SHELF));
    transaction.oncomplete = () => resolve(asked.result);
    transaction.onabort = reject;
    // Else a reload could still call it off.
    transaction.commit();
  }).catch(() => undefined);
}

export const newKey = () => `${Date.now()}-${Math.random().toString(36).slice(2)}`;

export async function keep(key, value) {
  inMemory.set(key, value);
  if (await ask("readwrite", (shelf) => shelf.put(value, key))) inMemory.delete(key);
}

export const kept = async (key) => inMemory.get(key) ?? ask("readonly", (shelf) => shelf.get(key));

export function forget(key) {
  inMemory.delete(key);
  return ask("readwrite", (shelf) => shelf.delete(key));
}

export async function forgetOld() {
  const inUse = Object.values(sessionStorage).join();
  for (const key of (await ask("readonly", (shelf) => shelf.getAllKeys())) ?? [])
    if (!(Date.now() - parseInt(key) < KEPT_FOR) && !inUse.includes(key)) await forget(key);
}

// Returns how a draft lists them.
export function keepFiles(files) {
  const list = async (file) => {
    const key = newKey();
    await keep(key, file);
    return { key, name: file.name };
  };
  return Promise.all(files.map(list));
}

// Undefined in the place of any that the browser has lost.
export const keptFiles = (listed = []) => Promise.all(listed.map(({ key }) => key && kept(key)));
