import { serve } from 'wasm-pgas';
import main from './server.js';

serve(main);
