import { serve } from '../src/browser/serve.js';
import main from '../src/measure/driver/workload-program.js';

serve(main);
