// The part of the server that has nothing to do with threads: POST an image, and get it back blurred.

import { createServer } from 'node:http';
import { finished } from 'node:stream/promises';
import { PIXELS } from './image.js';

const LARGEST_RADIUS = 32;

function radiiOf(url) {
  const query = new URL(url, 'http://localhost').searchParams;
  const [top, bottom] = ['top', 'bottom'].map((name) => Number(query.get(name) ?? 2));
  if ([top, bottom].every((radius) => radius >= 0 && radius <= LARGEST_RADIUS))
    return { top, bottom };
  throw new RangeError(`top and bottom must be from 0 to ${LARGEST_RADIUS}`);
}

async function readImage(request, image) {
  let length = 0;
  for await (const chunk of request) {
    if (length + chunk.length <= PIXELS) image.set(chunk, length);
    length += chunk.length;
  }
  if (length !== PIXELS) throw new RangeError(`expected ${PIXELS} bytes, not ${length}`);
}

/** `allocate` makes an image that the threads can reach, and `blur` runs them. */
export function serveImages(allocate, blur) {
  const spare = [];
  const server = createServer(async (request, response) => {
    const images = [];
    try {
      while (images.length < 2) images.push(spare.pop() ?? (await allocate()));
      const [source, dest] = images;
      await readImage(request, source);
      await blur(source, dest, radiiOf(request.url));
      await finished(response.end(dest));
    } catch (error) {
      if (!response.headersSent)
        response.writeHead(error instanceof RangeError ? 400 : 503).end(`${error.message}\n`);
    }
    spare.push(...images);
  });
  server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () =>
    console.log(`http://127.0.0.1:${server.address().port}/`),
  );
}
