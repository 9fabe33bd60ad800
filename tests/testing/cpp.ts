// Models in C++ for the tests, written in the manner of each version of CD++.
import { fromRoot } from './command.js';

// Every test file shares one cache, which is not the user's.
process.env.RISE_CACHE = fromRoot('node_modules/.cache/rise-tests');
const { findToolchain } = await import('../../domains/cdpp-wrapper/cpp/toolchain.js');

function lack() {
  try {
    findToolchain();
    return false;
  } catch (error) {
    if (process.env.CI) throw error;
    return error.message;
  }
}
export const skip = lack();

/** The lines of an `.out` file, as "milliseconds port value". */
export const outputsIn = (text) =>
  [...text.matchAll(/^(\d+):(\d+):(\d+):(\d+):(\S+) (\S+) +(.*)$/gm)].map(([, h, m, s, ms, part, port, value]) => {
    const time = ((Number(h) * 60 + Number(m)) * 60 + Number(s)) * 1000 + Number(ms) + Number(part);
    return `${time} ${port} ${Number.isNaN(Number(value)) ? value : Number(value)}`;
  });

/** A class in one header, with the ports `in` and `out`. */
export const atomic = (name, members) => `#include "atomic.h"
class ${name} : public Atomic {
 public:
  ${name}(const string &name) : Atomic(name), in(addInputPort("in")), out(addOutputPort("out")) {}
  const Port &in;
  Port &out;
${members}
};
`;

/** A model of one atomic, `it`, joined to the ports `in` and `out` of top. */
export const alone = (type, parameters = '') =>
  `[top]\ncomponents : it@${type}\nin : in\nout : out\nlink : in in@it\nlink : out@it out\n[it]\n${parameters}\n`;

/** Sends its last input, doubled, a second later. Some inputs make it misbehave. */
export const RELAY = `#include <unistd.h>
${atomic(
  'Relay',
  `  Value held;
  int deeper(int depth) { return deeper(depth + 1) + 1; }
  Model &externalFunction(const ExternalMessage &message) {
    held = message.value();
    cout << description() << " got " << held << " at " << message.time() << endl;
    if (held == -1) *(volatile int *)0 = 1; // null
    if (held == -2) MASSERTMSG(held > 0, "only positive jobs"); // assertion
    if (held == -3) vector<int>().at(3); // range
    if (held == -4) exit(0); // exit
    if (held == -5) deeper(0);
    if (held == -6) return holdIn(active, Time::Zero - Time(0, 0, 1, 0));
    if (held == -7) {
      system("sleep 600 & echo $! > helper.pid");
      ofstream("atomics.pid") << getpid() << endl;
      for (;;) {}
    }
    if (held == -8 && !ifstream("killed")) {
      ofstream("killed");
      kill(getpid(), SIGKILL);
    }
    return holdIn(active, Time(0, 0, 1, 0));
  }
  Model &outputFunction(const InternalMessage &message) { return sendOutput(message.time(), out, 2 * held); }
  Model &internalFunction(const InternalMessage &) { return passivate(); }`,
).replace('\n', '\n#include <signal.h>\n')}`;

/** Every second, sends a number from its distribution plus one from rand(). */
export const DICE = `#include "distri.h"
${atomic(
  'Dice',
  `  Distribution *sides;
  Model &initFunction() {
    srand(time(0) + clock());
    sides = Distribution::create(MainSimulator::Instance().getParameter("dice", "distribution"));
    for (int i = 0; i < sides->varCount(); i++)
      sides->setVar(i, str2float(MainSimulator::Instance().getParameter("dice", sides->getVar(i))));
    return holdIn(active, Time(1.0f));
  }
  Model &externalFunction(const ExternalMessage &) { return *this; }
  Model &outputFunction(const InternalMessage &message) {
    return sendOutput(message.time(), out, sides->get() + rand() % 2);
  }
  Model &internalFunction(const InternalMessage &) { return holdIn(active, Time(1.0f)); }`,
)}`;
export const DICE_SECTION = '[dice]\ndistribution : normal\nmean : 50\ndeviation : 2\n';

const onWindows = (text) => Buffer.from(`${text.replaceAll('\n', '\r\n')}\x1a`, 'latin1');

/** A project as they were written in 2001, with as many of their habits as fit. */
export const OLD_PROJECT = {
  'REGISTER.CPP': onWindows(`#include "modeladm.h"
#include "queue.h"
#include "trafico.h"
#include "lost.h"
#include "Till.h"
void MainSimulator::registerNewAtomics() {
  SingleModelAdm::Instance().registerAtomic( NewAtomicFunction<Queue>() , "Queue" ) ;
  SingleModelAdm::Instance().registerAtomic( NewAtomicFunction<Lost>() , "Lost" ) ;
  // SingleModelAdm::Instance().registerAtomic( NewAtomicFunction<Lost>() , "CPU" ) ;
  SingleModelAdm::Instance().registerAtomic( NewAtomicFunction< Till >() , "CPU" ) ;
}`),
  'atomic.h': onWindows('class Atomic : public Model { public: enum State { active, passive, counting }; };'),
  'till.h': onWindows(`// Caja número uno
#include <list.h>
#include "atomic.h"
class Time;
class Till : public Atomic {
public:
  Till( const string &name = "Till" );
  ~Till();
  virtual string Till::className() const { return "Till"; }
protected:
  Model &initFunction();
  Model &externalFunction( const ExternalMessage & );
  Model &internalFunction( const InternalMessage & );
  Model &outputFunction( const InternalMessage & );
private:
  const Port &in;
  Port &out;
  Time service;
  list<Value> items;
  int served;
  float price;
};`),
  'Till.CPP': onWindows(`#include <iostream.h>
#include <fstream.h>
#include <conio.h>
#include "..\\shop\\TILL.H"
#include "time.h"
#include "mainsimu.h"
extern int surcharge( int );
int count = 0;
const BASE = 2;
double y1, INFINITY = 1e9;
Till::Till( const string &name ) : Atomic( name ), in( addInputPort( "In" ) ), out( addOutputPort( "Out" ) ) {
  service = MainSimulator::Instance().getParameter( description(), "serviceTime" );
  ifstream prices( MainSimulator::Instance().getParameter( description(), "prices" ).c_str(), ios::in | ios::nocreate );
  prices >> price;
}
Till::~Till() { printf( "served %d\\n", served ); }
Model &Till::initFunction() { }
const Time &withChange( Time time ) {
  Time longer = time + Time( static_cast<float>( 0.7 ) );
  return longer;
}
Model &Till::externalFunction( const ExternalMessage &msg ) {
  char digits[ 12 ];
  items.push_back( msg.value() );
  cout << string( "item " ) + ++count << " is " << itoa( (int) msg.value(), digits, BASE ) << ", left " << nextChange()
       << " after " << msg.time() - lastChange() << endl;
  if( state() == passive ) holdIn( counting, withChange( service ) );
  return *this;
}
Model &Till::outputFunction( const InternalMessage &msg ) {
  for( register int i = 0; i < items.size(); i++ ) served++;
  sendOutput( msg.time(), out, power( i, 2 ) * price + surcharge( items.front() ) );
  return *this;
}
Model &Till::internalFunction( const InternalMessage & ) {
  items.clear();
  return passivate();
}`),
  'Copy of Till.cpp': onWindows('#include "till.h"\nModel &Till::initFunction() { this does not compile }'),
  'fees.cpp': onWindows('int surcharge( int item ) { int nullptr = 100; return item * nullptr; }'),
  'Prices.TXT': '0.5\r\n',
};
