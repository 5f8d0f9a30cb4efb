function pathsIn(value, path) {
  if (typeof value !== 'object' || value === null) return [path];
  if (Array.isArray(value))
    return value.length ? value.flatMap((item) => pathsIn(item, `${path}[]`)) : [`${path}[]`];
  return Object.entries(value).flatMap(([key, item]) => pathsIn(item, `${path}.${key}`));
}

/** A line for each field of the documents that commands print with `--json`. */
export function fieldsOf(documents) {
  const lines = documents.flatMap((document) => pathsIn(document, `${document.command}: `));
  return [...new Set(lines)].sort();
}
