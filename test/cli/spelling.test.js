import { expect, test } from 'vitest';
import { contendersOf } from '../../dist/internal.js';
import { pgasJson } from '../support/run.js';

test('choices and units are taken in any case, and recorded in the usual one', async () => {
  const flags = [
    'bpc --depth 2 --consumers 2 -n 2 --consumer-time 5MS --producer-time 5\u03bcs --heap 4MIB',
    '--balancer Lifeline --queue SDC --lock TICKET --victim Last --amount CHUNK --termination Ring',
    '--transport SIM --network EDR --latency 3US --bandwidth 8gb/S',
  ];
  expect(await pgasJson(...flags.join(' ').split(' '))).toMatchObject({
    parameters: {
      ...{ consumerMs: 5, producerMs: 0.005, heapBytes: 4 << 20, transport: 'sim' },
      ...{ balancer: 'lifeline', queue: 'sdc', lock: 'ticket', victim: 'last' },
      ...{ amount: 'chunk', termination: 'ring' },
    },
    network: { pesPerNode: 48, latencyNs: 3000, bytesPerSecond: 1e9 },
    verified: true,
  });
});

test("of a contender, only the label's case counts", () => {
  const of = (spec) => contendersOf({ balancer: [spec] });
  const usual = of('lifeline:sdc:victim=last:random-steals=2:label=My Own');
  expect(usual).toMatchObject([{ label: 'My Own', options: { victim: 'last', randomSteals: 2 } }]);
  expect(of('LIFELINE:SDC:Victim=LAST:RANDOM-STEALS=2:LABEL=My Own')).toEqual(usual);
  expect(of('lifeline:Queue=SDC:victim=last:randomSteals=2:label=My Own')).toEqual(usual);
});
