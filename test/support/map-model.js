/**
 * What a GlobalHashTable's calls should return, by way of a Map. It travels to the PEs as text, so it
 * may use nothing outside itself.
 */
export function mapModel() {
  const map = new Map();
  const add = (key, amount) => map.set(key, (map.get(key) ?? 0) + amount).get(key);
  const get = (key) => map.get(key);
  return {
    map,
    add,
    get,
    set: (key, value) => void map.set(key, value),
    delete: (key) => map.delete(key),
    /** Takes pairs of a key and an amount, or keys and one amount for all. */
    addAll: (items, amount) =>
      items.forEach((item) => (amount === undefined ? add(...item) : add(item, amount))),
    getAll: (keys) => Array.from(keys, get),
  };
}
