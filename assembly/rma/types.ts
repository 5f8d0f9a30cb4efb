import { Type } from '../abi';

/** The `Type` of a number type, at compile time. */
@inline
export function typeOf<T>(): Type {
  if (isFloat<T>()) return sizeof<T>() == 4 ? Type.F32 : Type.F64;
  if (sizeof<T>() == 1) return isSigned<T>() ? Type.I8 : Type.U8;
  if (sizeof<T>() == 2) return isSigned<T>() ? Type.I16 : Type.U16;
  if (sizeof<T>() == 4) return isSigned<T>() ? Type.I32 : Type.U32;
  return isSigned<T>() ? Type.I64 : Type.U64;
}

export function sizeOfType(type: Type): usize {
  if (type >= Type.I64) return 8;
  if (type >= Type.I32) return 4;
  return type >= Type.I16 ? 2 : 1;
}

/** Rounds up to a multiple of `alignment`, a power of two. */
@inline
export function alignUp<T extends number>(value: T, alignment: T): T {
  return (value + alignment - 1) & ~(alignment - 1);
}
