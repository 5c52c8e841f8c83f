/** What a saved value must look like. The compiler holds a shape to its type, so no field can go unchecked. */
export interface Shape<Value> {
  /** The path to the first part of `value` that does not fit, such as `.search.cost`. Undefined if all of it does. */
  misfitIn(value: unknown): string | undefined;
  /** Never set. It only ties the shape to its type. */
  readonly type?: (value: Value) => Value;
}

export type Shapes<Value> = { [Key in keyof Value]-?: Shape<Value[Key]> };

function satisfying<Value>(fits: (value: unknown) => boolean): Shape<Value> {
  return { misfitIn: (value) => (fits(value) ? undefined : '') };
}

export const anything: Shape<unknown> = satisfying(() => true);
export const flag: Shape<boolean> = satisfying((value) => typeof value === 'boolean');
export const text: Shape<string> = satisfying((value) => typeof value === 'string');
export const number: Shape<number> = satisfying((value) => typeof value === 'number');
export const natural: Shape<number> = satisfying(
  (value) => Number.isInteger(value) && (value as number) >= 0,
);

export function oneOf<Value extends string>(...options: Value[]): Shape<Value> {
  return satisfying((value) => options.includes(value as Value));
}

export function optional<Value>(shape: Shape<Value>): Shape<Value | undefined> {
  return { misfitIn: (value) => (value === undefined ? undefined : shape.misfitIn(value)) };
}

export function either<A, B>(a: Shape<A>, b: Shape<B>): Shape<A | B> {
  return { misfitIn: (value) => (a.misfitIn(value) === undefined ? undefined : b.misfitIn(value)) };
}

export function nullable<Value>(shape: Shape<Value>): Shape<Value | null> {
  return { misfitIn: (value) => (value === null ? undefined : shape.misfitIn(value)) };
}

function typedArray<Value extends { length: number }>(
  kind: new (length: number) => Value,
): (length?: number) => Shape<Value> {
  return (length) =>
    satisfying((value) => value instanceof kind && value.length === (length ?? value.length));
}

export const float32s: (length?: number) => Shape<Float32Array> = typedArray<Float32Array>(Float32Array);
export const float64s: (length?: number) => Shape<Float64Array> = typedArray<Float64Array>(Float64Array);
export const int32s: (length?: number) => Shape<Int32Array> = typedArray<Int32Array>(Int32Array);
export const bytes: (length?: number) => Shape<Uint8Array> = typedArray<Uint8Array>(Uint8Array);

export function list<Item>(item: Shape<Item>, length?: number): Shape<Item[]> {
  return {
    misfitIn(value: unknown): string | undefined {
      if (!Array.isArray(value) || value.length !== (length ?? value.length)) return '';
      for (let i = 0; i < value.length; i++) {
        const misfit = item.misfitIn(value[i]);
        if (misfit !== undefined) return `.${i}${misfit}`;
      }
      return undefined;
    },
  };
}

/** An object with these fields, or a tuple with these items. */
export function record<Value extends object>(fields: Shapes<Value>): Shape<Value> {
  return {
    misfitIn(value: unknown): string | undefined {
      if (typeof value !== 'object' || value === null) return '';
      for (const [key, shape] of Object.entries(fields) as [string, Shape<unknown>][]) {
        const misfit = shape.misfitIn((value as Record<string, unknown>)[key]);
        if (misfit !== undefined) return `.${key}${misfit}`;
      }
      return undefined;
    },
  };
}

/** Adds a rule that ties several fields together. */
export function where<Value>(shape: Shape<Value>, holds: (value: Value) => boolean): Shape<Value> {
  return { misfitIn: (value) => shape.misfitIn(value) ?? (holds(value as Value) ? undefined : '') };
}

export function fits<Value>(shape: Shape<Value>, value: unknown): value is Value {
  return shape.misfitIn(value) === undefined;
}

/** The value with its type. It throws if the value has another shape. */
export function ofShape<Value>(shape: Shape<Value>, value: unknown): Value {
  const misfit = shape.misfitIn(value);
  if (misfit === undefined) return value as Value;
  throw new Error(`${misfit.slice(1) || 'its state'} is missing or malformed`);
}
