/** Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for yellow. */
const COLOURS = '#d55e00 #0072b2 #e69f00 #cc79a7 #009e73 #56b4e9 #777777 #332288'.split(' ');

export const colourAt = (index: number): string => COLOURS[index % COLOURS.length];
