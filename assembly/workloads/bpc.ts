// The Bouncing Producer-Consumer benchmark (Dinan et al., "Scalable Work Stealing", SC 2009).

import { myPe, reportProgress, TaskClass } from '../index';
import { BpcParameter, BpcResult } from './abi';
import { Block } from './block';
import { busy } from './busy';

let producers = changetype<TaskClass<Producer>>(0);
let consumers = changetype<TaskClass<Consumer>>(0);
let depth: u32;
let consumerCount: u32;
let producerTime: f64;
let consumerTime: f64;

let produced: u64;
let consumed: u64;
let bounces: u64;
/** Tasks are numbered from 1, so this sum shows a task run twice in place of one that was lost. */
let checksum: u32;

function work(serial: u32, milliseconds: f64): void {
  busy(milliseconds);
  checksum += serial;
  reportProgress(1);
}


@unmanaged
class Consumer {
  serial: u32;

  run(): void {
    work(this.serial, consumerTime);
    consumed++;
  }
}


@unmanaged
class Producer {
  level: u32;
  spawnedOn: i32;

  run(): void {
    const serial = this.level * (consumerCount + 1) + 1;
    work(serial, producerTime);
    produced++;
    if (this.spawnedOn != myPe) bounces++;
    if (this.level == depth) return;

    // Thieves take the oldest task first, so this order is what makes the producer bounce.
    spawnProducer(this.level + 1);
    for (let i: u32 = 1; i <= consumerCount; i++) consumers.spawn().serial = serial + i;
  }
}

function spawnProducer(level: u32): void {
  const producer = producers.spawn();
  producer.level = level;
  producer.spawnedOn = myPe;
}

export function bpc(block: Block): void {
  const pool = block.createPool();
  producers = pool.define<Producer>();
  consumers = pool.define<Consumer>();
  depth = <u32>block.parameter(BpcParameter.Depth);
  consumerCount = <u32>block.parameter(BpcParameter.Consumers);
  producerTime = block.parameter(BpcParameter.ProducerTime);
  consumerTime = block.parameter(BpcParameter.ConsumerTime);
  produced = consumed = bounces = checksum = 0;

  if (myPe == 0) spawnProducer(0);
  pool.process();

  block.setResult(BpcResult.Producers, <f64>produced);
  block.setResult(BpcResult.Consumers, <f64>consumed);
  block.setResult(BpcResult.Bounces, <f64>bounces);
  block.setResult(BpcResult.Checksum, checksum);
  pool.free();
}
