export function address(index: i32): usize {
  return (index as usize) << 2;
}

export function read(index: i32): f32 {
  return load<f32>(address(index));
}

export function write(index: i32, value: f32): void {
  store<f32>(address(index), value);
}

export function readFour(index: i32): v128 {
  return v128.load(address(index));
}

export function writeFour(index: i32, values: v128): void {
  v128.store(address(index), values);
}
