<?xml version="1.0" encoding="UTF-8"?>
<ConfigFramework>
  <Doc>
    A starter for a new engine in C++: one file on the header rise.hpp that passes "rise conform".
    Here it runs twice. A pulse feeds a witness, which reports its last transition a second later.
    Compile it first, with "c++ -std=c++17 -O2 engine.cpp -o engine".
  </Doc>
  <RISE Version="1.0" Type="C">
    <Domains>
      <Domain URI="pulse" Type="process" Command="./engine">
        <Param Name="model">pulse</Param>
      </Domain>
      <Domain URI="witness" Type="process" Command="./engine">
        <Param Name="model">witness</Param>
      </Domain>
      <Links>
        <Link>
          <From><Port>out</Port><URI>pulse</URI></From>
          <TO><Port>a</Port><URI>witness</URI></TO>
        </Link>
      </Links>
    </Domains>
  </RISE>
</ConfigFramework>
