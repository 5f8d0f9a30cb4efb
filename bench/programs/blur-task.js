// examples/blur-server/blur.js, for a thread pool.

import { blurRow } from '../../examples/blur-server/image.js';

export default ({ source, dest, radii, from, to }) => {
  for (let y = from; y < to; y++) blurRow(source, dest, y, radii);
};
