import { BpcParameter, BpcResult } from '../../../assembly/workloads/abi.js';
import { PgasError } from '../../errors.js';
import { integer } from '../arithmetic.js';
import { count, defineKind, duration } from './parameters.js';
import { differences } from './workload.js';

const MOST = 2 ** 31 - 1;

export const BPC = defineKind({
  name: 'bpc',
  label: 'BPC',
  description: 'Bouncing Producer-Consumer',
  parameters: {
    depth: count('producers that spawn tasks', 32, 0, MOST),
    consumers: count('consumers that each of them spawns', 32, 0, MOST),
    'consumer-time': duration('how long a consumer is busy', '1ms'),
    'producer-time': duration('how long a producer is busy', '1ms'),
  },
  create({ depth, consumers, 'consumer-time': consumerMs, 'producer-time': producerMs }) {
    const size = depth * (consumers + 1) + 1;
    if (!Number.isSafeInteger(size)) {
      throw new PgasError('BAD_OPTION', 'depth × consumers must be below 2^53, to be counted');
    }
    const known = {
      tasks: size,
      producers: depth + 1,
      consumers: depth * consumers,
      checksum: Number(BigInt.asUintN(32, (BigInt(size) * BigInt(size + 1)) / 2n)),
    };
    const busySeconds = (known.producers * producerMs + known.consumers * consumerMs) / 1e3;
    return {
      parameters: { depth, consumers, consumerMs, producerMs },
      words: {
        [BpcParameter.Depth]: depth,
        [BpcParameter.Consumers]: consumers,
        [BpcParameter.ConsumerTime]: consumerMs,
        [BpcParameter.ProducerTime]: producerMs,
      } satisfies Record<BpcParameter, number>,
      size,
      check({ total, tasks, seconds, perPe }) {
        const answer = {
          tasks,
          producers: total(BpcResult.Producers),
          consumers: total(BpcResult.Consumers),
          // The sum of the tasks' serial numbers, modulo 2^32.
          checksum: total(BpcResult.Checksum) >>> 0,
          // Producers that ran on another PE than the one that spawned them.
          bounces: total(BpcResult.Bounces),
          // The tasks' stated times, as a fraction of the time that all PEs spent.
          efficiency: busySeconds && busySeconds / (perPe.length * seconds),
        };
        return { answer, errors: differences(answer, known) };
      },
    };
  },
  describe: ({ tasks, producers, bounces, efficiency }) => [
    `Tasks = ${integer(tasks)}, producers = ${integer(producers)}, bounces = ${integer(bounces)}`,
    `Efficiency = ${(100 * efficiency).toFixed(1)}%`,
  ],
});
