// Each way of serving app/. A site takes the project and resolves to its `url` and `close()`.

import { once } from 'node:events';
import { copyFileSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import webpack from 'webpack';

export const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.wasm': 'application/wasm' };

export async function serveFolder(folder, headers = ISOLATION) {
  const server = createServer(async (request, response) => {
    const path = new URL(request.url, 'http://localhost').pathname.replace(/\/$/, '/index.html');
    const body = await readFile(join(folder, path)).catch(() => undefined);
    const type = TYPES[extname(path)] ?? 'text/plain';
    response.writeHead(body ? 200 : 404, { ...headers, 'Content-Type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close: () => server.close().closeAllConnections(),
  };
}

function servePage({ at }, output) {
  copyFileSync(at('index.html'), at(output, 'index.html'));
  return serveFolder(at(output));
}

/** A bundler warns of a `node:` import, or of a worker or an import that it cannot follow. */
function refuse(warnings) {
  if (warnings.length > 0)
    throw new Error(warnings.map((w) => w.message ?? w.text ?? w).join('\n'));
}

function viteConfig(root, warnings) {
  const warn = (message) => warnings.push(message);
  return {
    root,
    logLevel: 'warn',
    customLogger: { ...vite.createLogger('silent'), warn, warnOnce: warn },
  };
}

export const SITES = {
  async 'Vite dev'({ folder }) {
    const warnings = [];
    const server = await vite.createServer({
      ...viteConfig(folder, warnings),
      server: { host: '127.0.0.1', port: 0, headers: ISOLATION },
    });
    await server.listen();
    return {
      url: server.resolvedUrls.local[0],
      close: () => server.close().then(() => refuse(warnings)),
    };
  },

  async 'Vite build'({ folder, at }) {
    const warnings = [];
    await vite.build(viteConfig(folder, warnings));
    refuse(warnings);
    return serveFolder(at('dist'));
  },

  async webpack(project) {
    const { compilation } = await promisify(webpack)({
      context: project.folder,
      mode: 'production',
      entry: './page.js',
      output: { path: project.at('webpack'), filename: 'page.js', chunkFilename: '[id].js' },
      // The worker's bundle is over webpack's advice of 244 KiB. This keeps it from growing unnoticed.
      performance: { maxAssetSize: 380_000, maxEntrypointSize: 380_000 },
    });
    refuse([...compilation.errors, ...compilation.warnings]);
    return servePage(project, 'webpack');
  },

  // It follows no `new URL`, so each worker is an entry point, and so is the kernel.
  async esbuild(project) {
    const { warnings } = await esbuild.build({
      absWorkingDir: project.folder,
      entryPoints: readdirSync(project.folder).filter((name) =>
        /^page\.js$|\.worker\.js$|\.wasm$/.test(name),
      ),
      loader: { '.wasm': 'copy' },
      outdir: 'esbuild',
      bundle: true,
      minify: true,
      format: 'esm',
    });
    refuse(warnings);
    return servePage(project, 'esbuild');
  },
};
