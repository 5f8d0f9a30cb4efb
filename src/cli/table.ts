// Text for terminals.

import { isNumeric } from '../report/digits.js';

/** Columns of numbers are aligned right, and columns of words left. */
export function table(heading: string[], rows: string[][]): string {
  const columns = heading.map((title, column) => ({
    width: rows.reduce((most, row) => Math.max(most, row[column].length), title.length),
    numeric: isNumeric(rows, column),
  }));
  const line = (cells: string[]): string =>
    cells
      .map((cell, column) =>
        cell[columns[column].numeric ? 'padStart' : 'padEnd'](columns[column].width),
      )
      .join('  ')
      .trimEnd();
  return [heading, ...rows].map(line).join('\n');
}

export function printJson(document: object): void {
  console.log(JSON.stringify(document, null, 2));
}
