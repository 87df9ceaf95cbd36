<?xml version="1.0" encoding="UTF-8"?>
<!-- Four bids on a lamp, a desk and a chair. A variable is 1 if its bid wins, and no good is sold twice.
     The best sale is the desk to east, and the lamp and the chair to south, worth 17. -->
<instance>
  <presentation name="auction" maximize="true" format="XCSP 2.1_FRODO"/>
  <agents nbAgents="3">
    <agent name="north"/>
    <agent name="east"/>
    <agent name="south"/>
  </agents>
  <domains nbDomains="1">
    <domain name="wins" nbValues="2">0..1</domain>
  </domains>
  <variables nbVariables="4">
    <variable name="north_lamp_desk" domain="wins" agent="north"/>
    <variable name="north_chair" domain="wins" agent="north"/>
    <variable name="east_desk" domain="wins" agent="east"/>
    <variable name="south_lamp_chair" domain="wins" agent="south"/>
  </variables>
  <relations nbRelations="1">
    <relation name="not_both" arity="2" nbTuples="1" semantics="conflicts">1 1</relation>
  </relations>
  <functions nbFunctions="1">
    <function name="bid" return="int">
      <parameters>int Wins int Price</parameters>
      <expression><functional>mul(Wins, Price)</functional></expression>
    </function>
  </functions>
  <constraints nbConstraints="7">
    <constraint name="lamp" arity="2" scope="north_lamp_desk south_lamp_chair" reference="not_both"/>
    <constraint name="desk" arity="2" scope="north_lamp_desk east_desk" reference="not_both"/>
    <constraint name="chair" arity="2" scope="north_chair south_lamp_chair" reference="not_both"/>
    <constraint name="bid_1" arity="1" scope="north_lamp_desk" reference="bid"><parameters>north_lamp_desk 12</parameters></constraint>
    <constraint name="bid_2" arity="1" scope="north_chair" reference="bid"><parameters>north_chair 3</parameters></constraint>
    <constraint name="bid_3" arity="1" scope="east_desk" reference="bid"><parameters>east_desk 9</parameters></constraint>
    <constraint name="bid_4" arity="1" scope="south_lamp_chair" reference="bid"><parameters>south_lamp_chair 8</parameters></constraint>
  </constraints>
</instance>
