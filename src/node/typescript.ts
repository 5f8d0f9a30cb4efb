// Turns a TypeScript file into an ES module. Sucrase is quick and comes with the package. What it
// cannot translate goes to the project's own compiler.

import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getFormattedTokens, transform } from 'sucrase';
import type TypeScript from 'typescript';

export function toJavaScript(filePath: string): string {
  const source = readFileSync(filePath, 'utf8');
  const obstacle = obstacleIn(source, filePath);
  const project = obstacle && projectOf(filePath);
  // Newer runtimes take `using` as it is.
  if (obstacle && !project && obstacle !== '`using`') {
    throw new SyntaxError(
      `${filePath} has ${obstacle}, which needs the TypeScript compiler. Run: npm install --save-dev typescript@6`,
    );
  }
  const { code, mappings } = project ? compile(project, source, filePath) : strip(source, filePath);
  const [before, after] = isCommonJs(filePath) ? commonJsNames(code, filePath) : ['', ''];
  const map = {
    version: 3,
    sources: [pathToFileURL(filePath).href],
    sourcesContent: [source],
    names: [],
    mappings: shifted(mappings, before.length),
  };
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
  return `${before}${code.replace(/^#!/, '//')}${after}\n//# sourceMappingURL=${url}`;
}

/** JavaScript, with the `mappings` of its source map. */
interface Translation {
  code: string;
  mappings: string;
}

/** Sucrase keeps every line where it was, so a profile's lines are right even without the map. */
function strip(source: string, filePath: string): Translation {
  const { code, sourceMap } = transform(source, {
    transforms: ['typescript'],
    disableESTransforms: true,
    filePath,
    sourceMapOptions: { compiledFilename: filePath },
  });
  return { code, mappings: sourceMap!.mappings };
}

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

/** Moves the first line to the right. Its columns are relative, so one segment before them is enough. */
function shifted(mappings: string, columns: number): string {
  if (columns === 0 || /^(;|$)/.test(mappings)) return mappings;
  // A segment's numbers have a sign bit, and then five bits to a digit. 32 says that more follow.
  let digits = '';
  for (let rest = columns << 1; rest > 0; rest >>= 5)
    digits += BASE64[(rest & 31) | (rest > 31 ? 32 : 0)];
  return `${digits}AAA,${mappings}`;
}

/** What Sucrase would drop, or pass on to a runtime that does not know it. */
function obstacleIn(source: string, filePath: string): string | undefined {
  if (filePath.endsWith('x')) return 'JSX';
  const suspect = /\b(namespace|module)\s+[\w$.]+\s*\{|(^|[\s(])@[\w(]|\b(accessor|using)\s+[\w$#]/;
  if (!suspect.test(source.replace(/^\s*\/?\*.*@.*/gm, ''))) return undefined;

  // A row has a place, a label, and the text. Only a name's text matters here.
  const rows = getFormattedTokens(source, { transforms: ['typescript'], filePath });
  const tokens = [...rows.matchAll(/^\d+:\d+-\d+:\d+ +(\S+) +(\S*)/gm)];
  const words = tokens.map(([, label, text]) => (label === 'name' ? text : label));
  const names = (at: number): boolean =>
    tokens[at]?.[1] === 'name' && !/^(as|of|satisfies)$/.test(words[at]);
  /** For each open brace: whether it lies within a namespace, or within a mere declaration. */
  const scopes: (string | undefined)[] = [];
  let opening: string | undefined;
  for (const [at, word] of words.entries()) {
    const scope = scopes.at(-1);
    const declared = words[at - 1] === 'declare' || scope === 'declaration';
    if (word === '{' || word === '${') scopes.push(opening ?? scope);
    if (word === '}') scopes.pop();
    if (word === '{' || word === ';') opening = undefined;

    if (word === '@') return 'a decorator';
    if (word === 'declare') opening = 'declaration';
    if (declared || !names(at + 1)) continue;
    if (word === 'using' || word === 'accessor') return `\`${word}\``;
    if (word === 'namespace' || word === 'module') opening = 'namespace';
    if (scope === 'namespace' && /^(const|let|var|function|class|enum)$/.test(word))
      return 'a namespace with values in it';
  }
  return undefined;
}

interface Project {
  ts: typeof TypeScript;
  options: TypeScript.CompilerOptions;
}

/** The compiler that this file can import, with the options of the nearest tsconfig.json. */
function projectOf(filePath: string): Project | undefined {
  let ts: typeof TypeScript;
  try {
    ts = createRequire(filePath)('typescript') as typeof TypeScript;
  } catch {
    return undefined;
  }
  if (!ts.transpileModule) return undefined;
  const config = nearest('tsconfig.json', filePath);
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
  const parsed = config ? ts.getParsedCommandLineOfConfigFile(config, {}, host) : undefined;
  return { ts, options: parsed?.options ?? {} };
}

function compile({ ts, options }: Project, source: string, fileName: string): Translation {
  const { ES2022 } = ts.ScriptTarget;
  const keepsJsx = !options.jsx || options.jsx === ts.JsxEmit.Preserve;
  const compilerOptions = {
    ...options,
    target: Math.min(options.target ?? ES2022, ES2022),
    module: ts.ModuleKind.Preserve,
    jsx: keepsJsx ? ts.JsxEmit.React : options.jsx,
    sourceMap: true,
    inlineSourceMap: false,
  };
  // By this name, so that a .cts file keeps its imports too.
  const asModule = fileName.replace(/\.cts$/, '.ts');
  const output = ts.transpileModule(source, { fileName: asModule, compilerOptions });
  const { mappings } = JSON.parse(output.sourceMapText!) as Translation;
  return { code: output.outputText.replace(/\/\/# sourceMappingURL=.*$/, ''), mappings };
}

/** The file that the `paths` or `baseUrl` of tsconfig.json give for an import that Node did not find. */
export function resolveAlias(specifier: string, filePath: string): string | undefined {
  const project = projectOf(filePath);
  if (project) {
    const { ts, options } = project;
    const found = ts.resolveModuleName(specifier, filePath, options, ts.sys).resolvedModule;
    return found?.extension.startsWith('.d.') ? undefined : found?.resolvedFileName;
  }
  const config = nearest('tsconfig.json', filePath);
  if (!config || !/"(paths|baseUrl)"/.test(readFileSync(config, 'utf8'))) return undefined;
  throw new SyntaxError(
    `${filePath} imports ${specifier}, which Node cannot find. The paths of ${config} need the TypeScript compiler. Run: npm install --save-dev typescript@6`,
  );
}

function nearest(name: string, path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, name)) ? join(folder, name) : nearest(name, folder);
}

function isCommonJs(filePath: string): boolean {
  if (/\.[cm]ts$/.test(filePath)) return filePath.endsWith('.cts');
  const manifest = nearest('package.json', filePath);
  return !manifest || !/"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
}

/** What must surround code that uses CommonJS's variables. It adds no line before the code, so none moves. */
function commonJsNames(code: string, filePath: string): [before: string, after: string] {
  const path = JSON.stringify(filePath);
  const exportsSomething = /^\s*export\b/m.test(code);
  const values = {
    __filename: path,
    __dirname: JSON.stringify(dirname(filePath)),
    require: `process.getBuiltinModule('node:module').createRequire(${path})`,
    module: '{ exports: {} }',
    exports: 'module.exports',
  };
  const declares = (name: string): boolean =>
    RegExp(`^(export +)?(const|let|var|function|import)\\b[^=(\\n]*\\b${name}\\b`, 'm').test(code);
  const free = Object.entries(values).filter(([name]) => !declares(name));
  if (!free.some(([name]) => RegExp(`\\b${name}\\b`).test(code))) return ['', ''];
  const preamble = free.map(([name, value]) => `var ${name} = ${value};`).join(' ');
  const ending = exportsSomething || declares('module') ? '' : '\nexport default module.exports;';
  return [preamble, ending];
}
