import { serve } from '../src/browser/serve.js';
import main from '../src/measure/workload-program.js';

serve(main);
