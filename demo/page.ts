// Filling in index.html.

export const find = <T extends HTMLElement>(root: ParentNode, selector: string): T =>
  root.querySelector<T>(selector)!;

export function copyOf(template: string): HTMLElement {
  const { content } = find<HTMLTemplateElement>(document, `template#${template}`);
  return document.importNode(content.firstElementChild as HTMLElement, true);
}

/** Sets the text of the elements whose `data-field` is named. */
export function write<T extends ParentNode>(root: T, fields: Record<string, string>): T {
  for (const [name, text] of Object.entries(fields)) {
    find(root, `[data-field=${name}]`).textContent = text;
  }
  return root;
}

const WHOLE = new Intl.NumberFormat('en');
const BRIEF = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export const whole = (value: number): string => WHOLE.format(value);
export const brief = (value: number): string =>
  value < 1e4 ? whole(Math.round(value)) : BRIEF.format(value);
