// The part of Web Bluetooth that is used here. TypeScript's own library does not describe it.

export interface Characteristic extends EventTarget {
  uuid: string;
  properties: { notify?: boolean; indicate?: boolean; write?: boolean; writeWithoutResponse?: boolean };
  value?: DataView;
  startNotifications(): Promise<unknown>;
  readValue(): Promise<DataView>;
  writeValueWithResponse(value: Uint8Array): Promise<void>;
  writeValueWithoutResponse(value: Uint8Array): Promise<void>;
}

export interface Service {
  getCharacteristic(uuid: string): Promise<Characteristic>;
  getCharacteristics(): Promise<Characteristic[]>;
}

export interface Device extends EventTarget {
  name?: string;
  gatt: {
    connected: boolean;
    connect(): Promise<unknown>;
    disconnect(): void;
    getPrimaryService(uuid: string): Promise<Service>;
  };
}

export interface Bluetooth {
  getAvailability?(): Promise<boolean>;
  requestDevice(options: { acceptAllDevices: true; optionalServices: string[] }): Promise<Device>;
}

export function bytesOf({ buffer, byteOffset, byteLength }: DataView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength).slice();
}

export function write(characteristic: Characteristic, bytes: readonly number[]): Promise<void> {
  const value = Uint8Array.from(bytes);
  return characteristic.properties.write
    ? characteristic.writeValueWithResponse(value)
    : characteristic.writeValueWithoutResponse(value);
}

/** Hears each notification until the signal. */
export async function listen(
  characteristic: Characteristic,
  signal: AbortSignal,
  hear: (bytes: Uint8Array) => void,
): Promise<void> {
  const onChange = (): void => characteristic.value && hear(bytesOf(characteristic.value));
  characteristic.addEventListener('characteristicvaluechanged', onChange, { signal });
  await characteristic.startNotifications();
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
