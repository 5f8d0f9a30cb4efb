// What one PE knows of the job's devices. Opening them and compiling for them are collective, so that
// an error on one host is thrown on every PE.

import { hostOf } from '../core/devices.js';
import { type Pe, peOf } from '../core/pe.js';
import { PgasError, type PgasErrorCode } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { freeStored, loadValue, storeValue } from '../shmem/storage.js';
import { checkKernel, compile } from './compile.js';
import { Device, type StartThread } from './device.js';
import { type GpuOptions, gpuSettings } from './options.js';
import type { GpuAdapter } from './requests.js';
import type { GpuKernel } from './signature.js';
import { TileCache } from './tile-cache.js';

/** What an action returned on a host, or the error that it threw. */
type Outcome<Value> = { value: Value } | { code: PgasErrorCode; message: string };

export class Host {
  readonly shmem: Shmem;
  readonly pe: Pe;
  readonly settings: Required<GpuOptions>;
  readonly tileCache: TileCache;
  /** By process. */
  adapters: (GpuAdapter | null)[] = [];
  /** Only on a host that has found an adapter. */
  device: Device | undefined;

  static async open(shmem: Shmem, startThread: StartThread, options: GpuOptions): Promise<Host> {
    const host = new Host(shmem, gpuSettings(options));
    let failure: unknown;
    try {
      if (host.isHost) host.device = await Device.open(host.pe, startThread);
    } catch (error) {
      const isExcused = error instanceof PgasError && error.code === 'NO_DEVICE';
      if (!(isExcused && host.settings.optional)) failure = error;
    }
    host.adapters = host.#onHosts(() => {
      if (failure) throw failure as Error;
      return host.device?.adapter ?? null;
    });
    return host;
  }

  constructor(shmem: Shmem, settings: Required<GpuOptions>) {
    this.shmem = shmem;
    this.pe = peOf(shmem);
    this.settings = settings;
    this.tileCache = new TileCache(settings.cacheBytes);
  }

  get isHost(): boolean {
    return hostOf(this.pe.plan, this.pe.rank) === this.pe.rank;
  }

  /** That of the process which runs PE `rank`. */
  adapterOf(rank: number): GpuAdapter | null {
    return this.adapters[Math.floor(rank / this.pe.plan.localPes)];
  }

  /** Those of every graph. Between runs that costs nothing, since a run begins with new versions. */
  dropTiles(): void {
    if (this.tileCache.clear()) this.device?.dropTiles();
  }

  /** Collective. Returns the kernel's number on this PE's device. */
  compile(kernel: GpuKernel, entry: string, expected: string): number {
    checkKernel(kernel);
    let number = 0;
    this.#onHosts(() => {
      if (this.device) number = compile(this.device, kernel, entry, expected);
    });
    return number;
  }

  /** Collective. Returns what `action` returns on each host, or throws the first host's error. */
  #onHosts<Value>(action: () => Value): Value[] {
    const { shmem, pe } = this;
    const slot = shmem.alloc(BigInt64Array, 1);
    const stored = this.isHost ? storeValue(pe, "a host's outcome", outcomeOf(action)) : 0n;
    slot[0] = stored;
    shmem.barrierAll();
    const outcomes: Outcome<Value>[] = [];
    for (let host = 0; host < shmem.nPes; host += pe.plan.localPes)
      outcomes.push(loadValue(pe, shmem.getValue(slot, 0, host)) as Outcome<Value>);
    shmem.free(slot);
    freeStored(pe, stored);
    return outcomes.map((outcome) => {
      if ('value' in outcome) return outcome.value;
      throw new PgasError(outcome.code, outcome.message);
    });
  }
}

function outcomeOf<Value>(action: () => Value): Outcome<Value> {
  try {
    return { value: action() };
  } catch (error) {
    if (error instanceof PgasError) return { code: error.code, message: error.message };
    throw error;
  }
}
