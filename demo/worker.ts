import { serve } from '../src/browser/serve.js';
import { kernelOnPe } from '../src/measure/workloads/kernel.js';

serve(kernelOnPe);
