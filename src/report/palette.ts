// The colours of the pages and their charts, in a light and a dark theme.

/** Paper is white whatever the screen prefers. */
export const DARK_QUERY = 'screen and (prefers-color-scheme: dark)';

/** The first eight series have Okabe and Ito's colours, for colour-blind readers, with grey for yellow. */
export const LIGHT = {
  paper: '#ffffff',
  ink: '#1c1c1c',
  faint: '#555555',
  rule: '#e0e0e0',
  card: '#f4f5f7',
  warning: '#fff3cd',
  faster: '#00704f',
  slower: '#b03a00',
  series:
    '#d55e00 #0072b2 #e69f00 #cc79a7 #009e73 #56b4e9 #777777 #332288 #882255 #8a9a00 #7a4a1e #a040f0',
};

export type Theme = typeof LIGHT;

export const DARK: Theme = {
  paper: '#15181d',
  ink: '#e8eaed',
  faint: '#aab2bf',
  rule: '#363c46',
  card: '#22272f',
  warning: '#453a12',
  faster: '#5fd6a8',
  slower: '#ff9d6b',
  series:
    '#e8701a #2585d0 #f0b429 #e0a0c8 #00b384 #8fd8ff #8c8c8c #9a8cff #e0407a #b5cc2e #b08050 #c840f0',
};

/** Turning by this many degrees keeps each hue far from the last few, and never returns to one. */
const GOLDEN_ANGLE = 137.508;

export function colourAt(index: number, theme = LIGHT): string {
  const lightness = (theme === DARK ? 55 : 30) + 10 * (index % 3);
  const hue = ((index * GOLDEN_ANGLE) % 360).toFixed(1);
  return theme.series.split(' ').at(index) ?? `hsl(${hue}, 65%, ${lightness}%)`;
}
