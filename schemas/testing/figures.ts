/** A cycle at one second that brings 9 to IN1 of the first domain: the exchange in figure 26 of the standard. */
export const figure26Request = (domain1) => `<RISE Version="1.0">
  <Time>00:00:01:000</Time>
  <XEvents>
    <MessagesCount>1</MessagesCount>
    <XEvent> <Time>00:00:01:000</Time> <Port>IN1</Port> <Value>9</Value> <URI>${domain1}</URI> </XEvent>
  </XEvents>
</RISE>`;

/** The second domain's reply in that figure, which leaves its second event open; here it is 10. */
export const figure26Reply = (domain1, domain2) => `<RISE Version="1.0">
  <URI>${domain2}</URI>
  <XEvents>
    <MessagesCount>2</MessagesCount>
    <XEvent> <Time>00:00:01:000</Time> <Port>IN1</Port> <Value>9</Value> <URI>${domain1}</URI> </XEvent>
    <XEvent> <Time>00:00:01:000</Time> <Port>IN1</Port> <Value>10</Value> <URI>${domain1}</URI> </XEvent>
    <Time>00:00:01:000</Time>
  </XEvents>
  <Next>00:00:03:000</Next>
</RISE>`;

/** Two domains linked both ways, as in figure 24. */
export const figure24 = (domain1, domain2, main = domain1) => `<ConfigFramework>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Main><URI>${main}</URI></Main>
      <Links>
        <Link><From><Port>OUT1</Port><URI>${domain1}</URI></From><TO><Port>IN2</Port><URI>${domain2}</URI></TO></Link>
        <Link><From><Port>OUT2</Port><URI>${domain2}</URI></From><TO><Port>IN1</Port><URI>${domain1}</URI></TO></Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>`;
