import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

function findChromium() {
  const { CHROMIUM, PATH = '' } = process.env;
  const candidates = PATH.split(delimiter).flatMap((dir) => NAMES.map((name) => join(dir, name)));
  const path = CHROMIUM || candidates.find(existsSync);
  if (path) return path;
  throw new Error(`none of ${NAMES.join(', ')} is on the PATH. Install one, or set CHROMIUM`);
}

export function startChromium(flags = ['--disable-gpu']) {
  return chromium.launch({
    executablePath: findChromium(),
    // Playwright turns the rest of the browser's own traffic off.
    args: [...flags, '--disable-quic'],
  });
}
