// The compiler transform behind the decorators of layout.ts. It replaces each decorated field by
// padding of the right size, and a getter of its address.

const LINE = 64;
/** See layout.ts. */
const WIDE_LINE = 128;
const DECORATORS = ['embedded', 'shared', 'sameLine'];
const PADDING = { v128: 16, u64: 8, u32: 4, u16: 2, u8: 1 };
const POINTER_BYTES = 4;
const SCALARS = { ...PADDING, i64: 8, f64: 8, i32: 4, f32: 4, usize: 4, i16: 2, i8: 1, bool: 1 };

const alignUp = (offset, alignment) => Math.ceil(offset / alignment) * alignment;
const textOf = (node) => node.range.toString();
const nameOf = (type) => type.name?.identifier.text;
const decoratorOf = ({ decorators }) =>
  decorators?.find(({ name }) => DECORATORS.includes(name.text));
const lineOf = ({ range: { source } }) =>
  /(^|\/)(pool|queue)\//.test(source.internalPath.split('assembly/').at(-1)) ? WIDE_LINE : LINE;
const isField = (member) => 'parameterIndex' in member && !/^static\b/.test(textOf(member));

export default class LayoutTransform {
  #parser;
  #decorated;
  #layouts = new Map();

  afterParse(parser) {
    this.#parser = parser;
    const statements = parser.sources.flatMap(({ statements }) => statements);
    this.#decorated = new Set(statements.filter(({ members }) => members?.some(decoratorOf)));
    for (const record of statements) {
      if (this.#isDeclared(record)) this.#layOut(record);
    }
  }

  /** A subclass counts even with no decorator of its own: its fields may follow a shared word. */
  #isDeclared(record) {
    if (this.#decorated.has(record)) return true;
    const base = record.extendsType && this.#lookUp(nameOf(record.extendsType), record);
    return Boolean(base) && base !== record && this.#isDeclared(base);
  }

  /** What `name` means in the file of `node`. It follows imports, but not re-exports. */
  #lookUp(name, { range: { source } }) {
    for (const statement of source.statements) {
      const found = [statement, ...(statement.declarations ?? [])].find(
        (node) => node.name?.text === name,
      );
      if (!found) continue;
      if (!found.foreignName) return found;
      const from = this.#parser.sources.find(
        ({ internalPath }) => internalPath === statement.internalPath,
      );
      return from && this.#lookUp(found.foreignName.text, from);
    }
    return undefined;
  }

  /** A number, a constant, an enum's member, or a product of those. */
  #evaluate(node) {
    if (node.value) return node.value.low;
    if (node.text) return this.#evaluate(this.#lookUp(node.text, node).initializer);
    if (node.property) {
      const { values } = this.#lookUp(node.expression.text, node);
      const index = values.findIndex(({ name }) => name.text === node.property.text);
      const given = values.findLastIndex(({ initializer }, i) => initializer && i <= index);
      return given < 0 ? index : this.#evaluate(values[given].initializer) + index - given;
    }
    if (/^[\w.]+ \* [\w.]+$/.test(textOf(node)))
      return this.#evaluate(node.left) * this.#evaluate(node.right);
    throw new Error(`a count must be a constant, not ${textOf(node)}`);
  }

  /** A field whose type is not a number holds an enum or a pointer. */
  #scalar(type) {
    const bytes = SCALARS[nameOf(type)] ?? POINTER_BYTES;
    return { bytes, alignment: bytes, endsShared: false };
  }

  /** What a decorated field holds. */
  #contents({ type }, { args }) {
    const element = nameOf(type) === 'Address' ? type.typeArguments[0] : type;
    const one = nameOf(element) in SCALARS ? this.#scalar(element) : this.#record(element);
    if (!args?.length) return one;
    return { ...one, bytes: this.#evaluate(args[0]) * alignUp(one.bytes, one.alignment) };
  }

  /** Guessing the size of a type that cannot be found would make fields overlap. */
  #record(type) {
    const declaration = this.#lookUp(nameOf(type), type);
    if (declaration?.members) return this.#layOut(declaration);
    throw new Error(`${textOf(type)} must be a number, or a class imported from its own file`);
  }

  #layOut(record) {
    if (this.#layouts.has(record)) return this.#layouts.get(record);
    const base =
      record.extendsType && this.#layOut(this.#lookUp(nameOf(record.extendsType), record));
    const layout = { bytes: 0, alignment: 1, endsShared: false, ...base };
    record.members = record.members.flatMap((member) =>
      isField(member) ? this.#place(record, member, layout) : member,
    );
    this.#layouts.set(record, layout);
    return layout;
  }

  /** Adds `field` to `layout`, and returns the members that stand for it. */
  #place(record, field, layout) {
    const decorator = decoratorOf(field);
    const kind = decorator?.name.text;
    const name = field.name.text;
    const contents = decorator ? this.#contents(field, decorator) : this.#scalar(field.type);
    const newLine = kind === 'shared' || (layout.endsShared && kind !== 'sameLine');
    // What is embedded may be read 8 bytes at a time, whatever its type.
    const alignment = newLine
      ? lineOf(record)
      : Math.max(contents.alignment, kind === 'embedded' ? 8 : 1);
    const start = alignUp(layout.bytes, alignment);
    const end = start + contents.bytes;
    if (kind === 'sameLine' && end > alignUp(Math.max(layout.bytes, 1), LINE)) {
      throw new Error(`${record.name.text}.${name} does not fit on the line that it is to share`);
    }

    const gap = padding(`${name}$gap`, layout.bytes, start);
    layout.bytes = end;
    layout.alignment = Math.max(layout.alignment, alignment);
    if (kind !== 'sameLine') layout.endsShared = kind === 'shared' || contents.endsShared;
    if (!decorator) return [...this.#parse(newLine ? gap : ''), field];

    const type = textOf(field.type);
    const access = /\b(private|protected) /.exec(textOf(field))?.[0] ?? '';
    return this.#parse(`${gap} ${padding(`${name}$`, start, end)}
      @inline ${access}get ${name}(): ${type} {
        if (offsetof<${record.name.text}>('${name}$0') != ${start}) ERROR('${name} is misplaced.');
        return changetype<${type}>(changetype<usize>(this) + ${start});
      }`);
  }

  /** Class members, from their text. */
  #parse(members) {
    const parser = new this.#parser.constructor();
    parser.parseFile(`class Members { ${members} }`, 'layout', false);
    return parser.sources[0].statements[0].members;
  }
}

/** Fields that fill the bytes from `start` to `end`. */
function padding(prefix, start, end) {
  const fields = [];
  for (let at = start; at < end;) {
    const [type, bytes] = Object.entries(PADDING).find(([, n]) => at % n === 0 && at + n <= end);
    fields.push(`private ${prefix}${fields.length}: ${type};`);
    at += bytes;
  }
  return fields.join(' ');
}
